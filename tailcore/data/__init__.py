"""Reading, checking and aligning panels. Private: import from `tailcore`."""
