"""Finding, installing and running the engine, which lives in a Python environment of its own."""
