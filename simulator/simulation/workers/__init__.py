"""Carrying out jobs on local processes, an executor or a Dask cluster."""
