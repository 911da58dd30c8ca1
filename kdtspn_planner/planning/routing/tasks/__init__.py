"""The task engine, for passes, surveys, priorities, windows and stays."""
