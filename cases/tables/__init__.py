"""Cells, numbers and times as people save them. Nothing here knows what a power system is."""
