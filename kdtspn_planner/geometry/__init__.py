"""Paths, shapes and coordinates."""
