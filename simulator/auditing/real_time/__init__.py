"""The audit of a day of real time."""
