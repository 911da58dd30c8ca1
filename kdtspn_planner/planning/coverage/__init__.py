"""Lays out the lanes and transects that cover each survey."""
