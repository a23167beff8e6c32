"""DCC, marginal expected shortfall and SRISK."""
