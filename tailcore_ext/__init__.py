"""The compiled core of tailcore: arrays in, typed records out. Private.

Imports point one way: recursions -> quantile -> resampling -> support, and extremes -> resampling.
"""
