"""The sections of the pages, one subject to a file."""
