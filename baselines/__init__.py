"""The papers' algorithms, simple heuristics and exact oracles, as policies."""
