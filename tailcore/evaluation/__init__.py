"""Scores, backtests and comparisons of forecasts, and a simulated truth to judge against."""
