"""The planning algorithms, and what they share."""
