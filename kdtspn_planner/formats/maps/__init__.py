"""Readers for map, spreadsheet and mission files. Each gives a list of features."""
