"""Value at risk and expected shortfall from autoregressive expectiles and quantiles."""
