"""Algorithms 1 and 2 of Macharet et al., with one module for each named step."""
