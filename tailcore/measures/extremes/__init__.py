"""Extreme-value tail risk, co-crash probabilities and tail copulas."""
