"""What the markets do not know: forecast errors, forced outages, and bands around a forecast."""
