"""Flies the active plan: guidance, and the state of each aircraft."""
