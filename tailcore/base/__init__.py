"""Errors, argument checks, what all results share, joblib and Dask, and the version."""
