"""A plan: what became of every request of an episode, and its JSON form."""

import json
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from sfcenv.notes import counted
from sfcenv.validation import Count, Model, Name, Named, known_version

FORMAT_VERSION = 1

Cost = Annotated[float, Field(allow_inf_nan=False)]


class Placement(Model):
    """Where one accepted request runs: its servers, its VNF instances and its routes.

    A *visit* is one position of the request's chain. Its *stops* are its ingress, the nodes of its servers
    and its egress, without an ingress or egress that the request omits.
    """

    servers: tuple[Count, ...]
    """The server of each visit, as its index in the scenario's list of servers."""
    instances: tuple[Count, ...]
    """The instance of each visit. Equal numbers anywhere in one plan mean the same instance."""
    routes: tuple[tuple[Name, ...], ...] = ()
    """The node names on the route from each stop to the next. Between stops at one node, only that node."""


class Plan(Model):
    """What became of every request of one episode, and what its maker says that this costs.

    `play` and `PlacementEnv.plan` return one, `read_plan` reads one, and `check_plan` verifies it.
    A plan cannot be changed. Building one with an invalid field raises pydantic's `ValidationError`.
    """

    version: Annotated[Count, known_version(FORMAT_VERSION)] = FORMAT_VERSION
    """The version of the stored format."""
    objective: Cost | None = None
    """The plan's total cost, if stated. `check_plan` fails if it is wrong."""
    costs: Named[Cost] | None = None
    """The cost under any of the `COST_TERMS`, if stated. `check_plan` fails if one is wrong."""
    placements: tuple[Placement | None, ...]
    """The `Placement` of each request, in order of arrival, or None where the request is rejected."""
    status: Literal["optimal", "feasible"] | None = None
    """From a solver: `optimal` if no plan is cheaper, and `feasible` if that is not proven."""
    bound: Cost | None = None
    """From a solver: a proven lower bound on the objective of every plan of this episode."""

    def __repr__(self) -> str:
        return f"<Plan: {self._summary()}>"

    __str__ = __repr__

    def _summary(self) -> str:
        accepted = sum(placement is not None for placement in self.placements)
        facts = (
            f"{accepted:,} of {counted(len(self.placements), 'request')} accepted",
            None if self.objective is None else objective_in_words(self.objective, self.costs or {}),
            self.status,
            None if self.bound is None else f"bound {self.bound:.6g}",
        )
        return "; ".join(filter(None, facts))

    def to_json(self) -> str:
        """Write the plan in its stored form, which `read_plan` and `sfcenv check` read.

        Returns
        -------
        str
            JSON with one placement a line, and without the fields that are None.
        """
        fields = {key: value for key, value in self if value is not None and key != "placements"}
        heading = "".join(f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in fields.items())
        lines = (json.dumps(placement and placement.model_dump()) for placement in self.placements)
        return "{\n" + heading + '  "placements": [\n    ' + ",\n    ".join(lines) + "\n  ]\n}\n"


def objective_in_words(objective: float, costs: Mapping[str, float]) -> str:
    """As in `objective 8.6 (license 3, site 4.6, delay 1)`, without the terms that are 0."""
    terms = ", ".join(f"{term} {cost:.5g}" for term, cost in costs.items() if cost)
    return f"objective {objective:.6g}" + (f" ({terms})" if terms else "")
