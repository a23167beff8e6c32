"""Output for people and spreadsheets. Private: import from `tailcore`."""
