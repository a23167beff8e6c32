"""What builds the manual: the site, its reference, and the output of its examples."""
