"""Measures the planner, and writes the tables and figures of docs/benchmarks."""
