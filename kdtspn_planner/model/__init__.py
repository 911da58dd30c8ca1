"""Frozen dataclasses, checked once when they are made."""
