"""Whole flights: ground tracks from the search, then heights, then departures."""
