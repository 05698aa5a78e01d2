"""Readers of the files that users bring: YAML, networks and traces."""
