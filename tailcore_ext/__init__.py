"""The compiled core of tailcore: arrays in, arrays and status codes out. Private."""
