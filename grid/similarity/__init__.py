"""How like a real feeder a generated one is (paper V-A)."""
