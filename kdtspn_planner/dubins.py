"""Dubins paths, with the calls of the `dubins` package on PyPI."""

from kdtspn_planner.geometry.dubins import DubinsPath, all_paths, path_lengths, shortest_path

__all__ = ["DubinsPath", "all_paths", "path_lengths", "shortest_path"]
