"""The oracles. All of them solve the one `IntegerModel`, with OR-Tools; docs/oracles.md describes it."""
