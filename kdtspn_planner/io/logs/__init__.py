"""Flight logs, as tracks."""
