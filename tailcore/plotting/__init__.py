"""Chart primitives, which know no measure. Private: use the `plot` method of a result."""
