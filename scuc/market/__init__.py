"""What every stage of the market shares: the assets' rows, security, and reading an answer and its prices."""
