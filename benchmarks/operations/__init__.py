"""Missions flown by the real nodes, with things going wrong."""
