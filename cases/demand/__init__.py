"""Demand files, and putting one into a case."""
