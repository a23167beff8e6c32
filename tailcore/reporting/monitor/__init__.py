"""The first screen: who matters on the last date, what changed, and whether the forecasts have held."""
