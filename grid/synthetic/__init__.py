"""A radial grid that grows along the roads (paper II, steps 2 to 4, and Algorithm 1)."""
