"""Size, power and coverage of every test and interval, by simulation: `make calibration`."""
