"""A study's grid of runs: its values, their inputs, and checking them before any starts."""
