"""Regression, covariances, tests and resampling. Private: import from `tailcore`."""
