"""Missions flown by PX4 and ArduPlane themselves, in simulators that the user has started."""
