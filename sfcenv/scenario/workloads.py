"""The `workload` section: listed requests, a trace, classes to draw them from, or a function."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from sfcenv.errors import InputError, errors_within
from sfcenv.limits import MAX_REQUESTS
from sfcenv.notes import note, some
from sfcenv.scenario.arrivals import Bursty, Daily, Offline, Poisson
from sfcenv.scenario.frames import is_frame
from sfcenv.scenario.functions import FunctionWorkload
from sfcenv.scenario.futures import Workload
from sfcenv.scenario.generator import GeneratedWorkload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.listed import ListedWorkload
from sfcenv.scenario.networks import Substrate
from sfcenv.scenario.paths import FileStore
from sfcenv.scenario.schema import Request
from sfcenv.scenario.service_classes import ServiceMix
from sfcenv.scenario.services import Endpoints, Length, Service
from sfcenv.scenario.tenants import Tenants, TenantWorkload
from sfcenv.scenario.traces import TraceFile, TraceWorkload, lacking_fields
from sfcenv.validation import Model, Named, PositiveCount

SOURCES = ("requests", "trace", "classes", "function")


def with_long_workload(fields: Mapping[str, Any]) -> Mapping[str, Any]:
    """A document or overrides, in which a `workload` that is a function or a DataFrame is a section."""
    workload = fields.get("workload")
    key = "trace" if is_frame(workload) else "function" if callable(workload) else None
    return {**fields, "workload": {key: workload}} if key else fields


class WorkloadSection(Model):
    """The requests: listed, read from a trace, drawn from service classes, or made by a function."""

    requests: Annotated[tuple[Request, ...], Field(min_length=1, max_length=MAX_REQUESTS)] | None = None
    """The requests one by one, which every seed then plays."""
    trace: TraceFile | None = None
    """A table of requests: its path or its settings, or in Python a DataFrame."""
    classes: Named[Service] | None = None
    """The kinds of request, by name. Beside a trace, they supply what it lacks."""
    count: Annotated[PositiveCount, Field(le=MAX_REQUESTS)] = 200
    """The number of requests in an episode. Of a function's, the first so many play, and by default all."""
    function: SkipJsonSchema[Any] = None
    """Only in Python: a function of a numpy `Generator` that returns an episode's requests."""
    longest_chain: SkipJsonSchema[Length | None] = None
    """The most VNFs in a chain that the `function` returns. Omitted, it is the most in three episodes."""
    arrivals: Annotated[Offline | Poisson | Bursty | Daily | Tenants, Field(discriminator="kind")] = Field(
        default_factory=Offline
    )
    """When the requests arrive. By default all arrive at hour 0."""
    endpoints: Endpoints = Field(default_factory=Endpoints)
    """Where the requests enter and leave. `demands` is short for `{pairs: demands}`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = self.model_fields_set.intersection(SOURCES)
        if len(sources) != 1 and sources != {"trace", "classes"}:
            raise InputError(
                "give exactly one of requests, trace and classes, a trace with classes, or a function"
            )
        if "function" in sources and not callable(self.function):
            cause = "must be a Python function; a scenario never runs code that it names, but --workload does"
            raise InputError(cause, ("function",))
        if "function" in sources and (
            unused := self.model_fields_set - {"function", "count", "longest_chain"}
        ):
            raise InputError("has no effect on a function's requests; remove it", (min(unused),))
        if self.longest_chain and "function" not in sources:
            raise InputError("has an effect only on a function's requests; remove it", ("longest_chain",))
        if self.requests and (unused := self.model_fields_set - {"requests"}):
            raise InputError("has no effect on listed requests; remove it", (min(unused),))
        used = {"trace", "count", *(("classes", "endpoints") if "classes" in sources else ())}
        if self.trace and (unused := self.model_fields_set - used):
            raise InputError("has no effect on a trace; remove it", (min(unused),))
        return self

    def resolve(
        self, substrate: Substrate, infrastructure: Infrastructure, files: FileStore
    ) -> tuple[Workload, object]:
        """The workload, and what its draws depend on beside the infrastructure: None if nothing is drawn."""
        if self.function is not None:
            count = self.count if "count" in self.model_fields_set else None
            own = FunctionWorkload(self.function, count, self.longest_chain, infrastructure)
            return own, (own.recipe, own.longest_chain)
        if self.trace:
            return self._traced(self.trace, substrate, infrastructure, files)
        if self.requests:
            with errors_within("requests"):
                return ListedWorkload(self.requests, infrastructure), None
        mix, recipe = self._mix(substrate, infrastructure), (self, substrate.groups, substrate.demands)
        if isinstance(self.arrivals, Tenants):
            return TenantWorkload(self.count, self.arrivals, mix), recipe
        return GeneratedWorkload(self.count, self.arrivals, mix), recipe

    def _mix(self, substrate: Substrate, infrastructure: Infrastructure) -> ServiceMix:
        classes = self.classes or {}
        endpoints = [service.endpoints or self.endpoints for service in classes.values()]
        is_dealt = any(choice.pairs == "each-demand" for choice in endpoints)
        if is_dealt and (self.trace or isinstance(self.arrivals, Tenants)):
            raise InputError(
                "each-demand works with neither a trace nor tenants; use demands", ("endpoints",)
            )
        if not substrate.demands and any(choice.pairs == "demands" for choice in endpoints):
            note("the network has no demands, so every pair of ingress and egress is equally likely")
        return ServiceMix(classes, self.endpoints, substrate, infrastructure)

    def _traced(
        self, settings: TraceFile, substrate: Substrate, infrastructure: Infrastructure, files: FileStore
    ) -> tuple[Workload, object]:
        with errors_within("trace"):
            trace = settings.read(files)
        name, has_chains = trace.path.name, "chain" in trace.columns
        if not has_chains and "arrival_h" not in trace.columns:
            cause = "has neither a column named chain nor an arrival such as arrival_s"
            advice = f"say in workload.trace.columns what its own are: {some(trace.ignored)}"
            raise InputError(f"{cause}; {advice}", source=str(trace.path))
        draws = settings.draw or not has_chains
        if draws and self.classes is None:
            lack = "is to be completed" if has_chains else "has no column named chain"
            raise InputError(
                f"is required, since {name} {lack}; or extend a scenario that has some", ("classes",)
            )
        mix = self._mix(substrate, infrastructure) if draws else None
        with errors_within("trace"):
            workload = TraceWorkload(trace, settings, self.count, mix, infrastructure)
        if self.classes and not draws and {"ingress", "bandwidth_mbps"}.intersection(lacking_fields(trace)):
            note(f"{name} has chains, so what it lacks is not drawn unless workload.trace.draw is true")
        if not draws and any(service.has_rules for service in (self.classes or {}).values()):
            note(f"{name} has chains, so the classes' rules do not hold unless workload.trace.draw is true")
        classes = (self.classes, self.endpoints, substrate.groups, substrate.demands) if draws else ()
        return workload, (*workload.recipe(), *classes) or None
