"""Ways to choose an allocation for a scenario."""
