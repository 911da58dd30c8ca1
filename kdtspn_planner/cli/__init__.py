"""The `kdtspn` command."""
