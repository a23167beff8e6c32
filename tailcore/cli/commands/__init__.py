"""A module a command, with its `run`. Each is imported only when it is chosen; `usage` has their flags."""
