"""A verified flight, translated into the mission and the fence that an autopilot stores."""
