"""New plans, and holds, for a fleet in flight."""
