"""The watch list: its rules, the peers that they compare with, and its record."""
