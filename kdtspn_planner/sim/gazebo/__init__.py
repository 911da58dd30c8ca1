"""Gazebo Harmonic: a world for a plan, a fixed-wing model, and a server to fly it in."""
