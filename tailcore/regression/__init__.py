"""Quantile, expectile and lasso fits, with their covariances, windows and formulas."""
