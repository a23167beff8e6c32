"""Volatility models and autoregressions."""
