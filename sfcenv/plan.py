"""A plan: what became of every request of an episode, and its JSON form."""

import json
from typing import Annotated, Literal

from pydantic import Field

from sfcenv.validation import Count, Model, Name, Named, known_version

FORMAT_VERSION = 1

COST_TERMS = (
    "license",
    "rental",
    "compute",
    "site",
    "energy",
    "switching",
    "bandwidth",
    "delay",
    "rejection",
)

Cost = Annotated[float, Field(allow_inf_nan=False)]


class Placement(Model):
    """An accepted request: a server and an instance for each visit, and a route for each pair of stops."""

    servers: tuple[Count, ...]
    instances: tuple[Count, ...]
    routes: tuple[tuple[Name, ...], ...] = ()


class Plan(Model):
    version: Annotated[Count, known_version(FORMAT_VERSION)] = FORMAT_VERSION
    objective: Cost | None = None
    costs: Named[Cost] | None = None
    placements: tuple[Placement | None, ...]
    """One for each request, in order of arrival. None is a rejection."""
    status: Literal["optimal", "feasible"] | None = None
    bound: Cost | None = None
    """Proven: no plan of this episode has a lower objective."""

    def to_json(self) -> str:
        """The stored form, with one placement a line."""
        fields = {key: value for key, value in self if value is not None and key != "placements"}
        heading = "".join(f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in fields.items())
        lines = (json.dumps(placement and placement.model_dump()) for placement in self.placements)
        return "{\n" + heading + '  "placements": [\n    ' + ",\n    ".join(lines) + "\n  ]\n}\n"
