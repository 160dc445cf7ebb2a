"""A file for each family of constraints. Numbers in brackets are the equations of Nycander et al. (2021)."""
