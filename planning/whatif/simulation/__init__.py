"""Whole days of arrivals, event by event."""
