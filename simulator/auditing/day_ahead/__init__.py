"""The audit of a day-ahead schedule."""
