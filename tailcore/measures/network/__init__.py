"""Networks among many institutions: lasso tail networks, and the connectedness of a vector autoregression."""
