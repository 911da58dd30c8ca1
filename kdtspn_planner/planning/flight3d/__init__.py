"""Runways, altitudes and departures: from ground tracks to whole flights."""
