"""Plans for one city on many synthetic grids."""
