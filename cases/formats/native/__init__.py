"""Our own format: a folder of tables."""
