"""The oracles. All of them solve the one `Model`, with OR-Tools; docs/oracles.md describes it."""
