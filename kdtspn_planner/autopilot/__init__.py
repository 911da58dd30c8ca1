"""Missions for PX4 and ArduPlane, the link to them, and the check of their logs."""
