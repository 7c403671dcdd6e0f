"""Drivers' habits, fitted to a city's own charging sessions."""
