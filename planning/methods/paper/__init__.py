"""The paper's method: stations by impact factor, counts by Theorem 2, and an MDP over the years."""
