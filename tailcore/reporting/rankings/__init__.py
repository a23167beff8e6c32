"""Rankings through time: scores without look-ahead, their record, and the watch list."""
