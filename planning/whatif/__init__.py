"""How much a plan depends on its guesses: budgets, other futures, real days and unknown grids."""
