"""The folder's files, as rows and periods."""
