"""From any table to a checked panel, in three steps: `frames`, `dates`, `values`. `panel` takes them in turn."""
