"""Readers for files as planners have them. Each kind of quirk is mended once, for every input."""
