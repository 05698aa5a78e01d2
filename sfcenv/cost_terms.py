"""The terms of the objective. The engine's records, the metrics and the reports follow this table."""

from typing import NamedTuple


class Term(NamedTuple):
    name: str
    colour: str


TERMS = (
    Term("license", "#0072b2"),
    Term("rental", "#e69f00"),
    Term("compute", "#009e73"),
    Term("site", "#cc79a7"),
    Term("energy", "#56b4e9"),
    Term("switching", "#6f4fa3"),
    Term("bandwidth", "#8c8c00"),
    Term("delay", "#7a4b2a"),
    Term("rejection", "#b3261e"),
)
"""A new term goes last, so that the others keep their places in a vector reward."""

COST_TERMS = tuple(term.name for term in TERMS)
"""The names of the objective's terms, in the order of every vector of costs."""
