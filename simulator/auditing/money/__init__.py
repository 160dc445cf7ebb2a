"""The audit of prices and accounts."""
