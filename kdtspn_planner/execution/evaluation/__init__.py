"""Judges flown tracks against a plan."""
