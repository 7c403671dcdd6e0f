"""Scoring stations that a person chose."""
