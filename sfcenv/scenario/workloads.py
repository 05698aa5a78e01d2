"""The `workload` section: listed requests, or classes to draw them from."""

from typing import Annotated, Protocol, Self

from pydantic import Field, model_validator

from sfcenv.errors import InputError
from sfcenv.limits import MAX_REQUESTS
from sfcenv.scenario.arrivals import Arrivals, Batch
from sfcenv.scenario.generator import GeneratedWorkload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.networks import Site
from sfcenv.scenario.requests import RequestTable, to_table
from sfcenv.scenario.schema import Request
from sfcenv.scenario.services import Endpoints, Service
from sfcenv.validation import Model, Named, PositiveCount


class Workload(Protocol):
    """A source of episodes. It holds all its data, so that it can be sent to another machine."""

    count: int
    """The requests in every episode."""
    longest_chain: int

    def draw(self, seed: int) -> RequestTable:
        """The episode of `seed`. The caller does not change it."""


class ListedWorkload:
    """The same requests for every seed."""

    def __init__(self, table: RequestTable) -> None:
        self._table = table
        self.count = len(table.rows)
        self.longest_chain = int(table.rows["length"].max())

    def draw(self, seed: int) -> RequestTable:
        return self._table


class WorkloadSection(Model):
    requests: Annotated[tuple[Request, ...], Field(min_length=1, max_length=MAX_REQUESTS)] | None = None
    classes: Named[Service] | None = None
    count: Annotated[PositiveCount, Field(le=MAX_REQUESTS)] = 200
    arrivals: Arrivals = Field(default_factory=Batch)
    endpoints: Endpoints = Field(default_factory=Endpoints)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.requests is None) == (self.classes is None):
            raise InputError("give either requests or classes")
        if self.requests and (idle := self.model_fields_set - {"requests"}):
            raise InputError("has no effect on listed requests; remove it", (min(idle),))
        return self

    def resolve(self, site: Site, infrastructure: Infrastructure) -> Workload:
        if self.classes is not None:
            return GeneratedWorkload(
                self.count, self.arrivals, self.endpoints, self.classes, site, infrastructure
            )
        try:
            return ListedWorkload(to_table(self.requests or (), infrastructure))
        except InputError as error:
            raise error.within("requests") from None
