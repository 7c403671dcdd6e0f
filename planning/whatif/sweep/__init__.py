"""One plan for each value of a setting."""
