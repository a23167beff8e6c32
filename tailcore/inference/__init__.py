"""Resampling, intervals, hypothesis tests and rank intervals."""
