"""Carrying out a study's runs, on local processes or on a cluster."""
