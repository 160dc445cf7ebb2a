"""A folder or file for each format of a case, and the choice among them."""
