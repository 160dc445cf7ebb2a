"""The search for a commitment within the gap."""
