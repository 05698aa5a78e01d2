"""Rerunning the papers' experiments, and judging their claims. See docs/reproductions.md."""
