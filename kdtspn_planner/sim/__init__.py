"""Simulated aircraft: a point mass, JSBSim, and the Gazebo world."""
