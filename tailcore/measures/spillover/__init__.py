"""State-dependent spillovers by two-stage quantile regression."""
