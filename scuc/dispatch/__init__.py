"""The security-constrained economic dispatch: the plan that it follows, its limits and its model."""
