"""The oracles and the lower bound, which docs/oracles.md describes."""
