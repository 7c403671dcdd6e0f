"""Our versions of the paper's Figs. 1 to 11, beside what its text reports."""
