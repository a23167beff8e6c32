"""The risk measures. Private: import from `tailcore`."""
