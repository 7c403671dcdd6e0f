"""The city that a study describes: roads, grid and EVs, year by year."""
