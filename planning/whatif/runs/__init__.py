"""Making many runs: on local processes or on Dask, with finished ones kept."""
