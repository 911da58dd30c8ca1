"""The fastest path between two poses, within a bank and a roll rate, in a steady wind."""

from kdtspn_planner.geometry.fastest_paths import BankedPath, fastest_path, path_durations

__all__ = ["BankedPath", "fastest_path", "path_durations"]
