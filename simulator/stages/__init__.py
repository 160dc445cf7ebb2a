"""The markets of a day, and their settlement. Each is a function of state, forecast and settings."""
