"""The security-constrained unit commitment: its formulations, constraints, search and `Schedule`."""
