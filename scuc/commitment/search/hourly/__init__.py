"""The steps of the search that take one hour at a time."""
