"""Balance and flows, before and after every contingency."""
