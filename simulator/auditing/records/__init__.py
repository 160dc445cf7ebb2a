"""What the audit works on: a system and a day's tables as arrays, and its findings."""
