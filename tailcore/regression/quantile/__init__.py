"""Plain quantile regression: one fit, several levels, many responses, windows and draws."""
