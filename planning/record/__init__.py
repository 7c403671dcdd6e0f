"""A finished plan as plain data: its study, summary and layers."""
