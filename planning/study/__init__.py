"""A study: every setting of a run, and the file that holds them."""
