"""MAVLink to real autopilots: missions to them, and their state from them."""
