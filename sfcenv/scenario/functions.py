"""A workload of the user's own: a function that turns a random generator into an episode's requests."""

import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sfcenv.errors import InputError, errors_from, errors_within
from sfcenv.fingerprint import fingerprint
from sfcenv.limits import MAX_REQUESTS, too_many
from sfcenv.notes import counted, note
from sfcenv.scenario.arrivals import Shape
from sfcenv.scenario.chains import NameIndex, read_chain
from sfcenv.scenario.frames import is_frame, records_of
from sfcenv.scenario.futures import SAMPLE_SEEDS, Past, Workload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.listed import ListedWorkload
from sfcenv.scenario.requests import RequestTable
from sfcenv.scenario.schema import Request
from sfcenv.scenario.snapshots import snapshot
from sfcenv.scenario.values import Floats
from sfcenv.validation import brief, validate


class FunctionWorkload(Workload):
    """The engine needs the size of all episodes beforehand. What is not stated comes from `SAMPLE_SEEDS`."""

    def __init__(
        self,
        function: Callable[[np.random.Generator], object],
        count: int | None,
        longest_chain: int | None,
        infrastructure: Infrastructure,
    ) -> None:
        self.function, self._infrastructure, self._takes_first = function, infrastructure, bool(count)
        self._types = NameIndex("VNF type", infrastructure.vnfs)
        self._name = name_of(function)
        samples = [self._requests(seed) for seed in SAMPLE_SEEDS]
        # After those calls, which may fill a cache. Not the hash of its file, which may hold a measure too.
        self.recipe = fingerprint(function).data_sha256
        self.count = count or len(samples[0])
        self.longest_chain = longest_chain or max(len(own.chain) for sample in samples for own in sample)
        for seed, sample in zip(SAMPLE_SEEDS, samples, strict=True):
            if self._requests(seed) != sample:
                advice = "draw only from the generator that it is given, and keep nothing between calls"
                raise InputError(f"gave other requests on a second call; {advice}", source=self._source(seed))
            self._table(sample, seed)
        self._known, self._is_copy = _figures(self._table(samples[0], SAMPLE_SEEDS[0])), False
        self._is_fixed = samples.count(samples[0]) == len(samples)
        if self._is_fixed:
            note(f"{self._name} gives the same requests for different seeds; does it use its generator?")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_is_copy": True}

    def draw(self, seed: int) -> RequestTable:
        if self._is_copy:  # a worker imports the function anew, and may find other values or files
            found = _figures(self._table(self._requests(first := SAMPLE_SEEDS[0]), first))
            if found.shape != self._known.shape or not np.allclose(found, self._known, rtol=1e-9):
                cause = (
                    "gives other requests than when it was loaded; what it reads has changed, or differs here"
                )
                raise InputError(cause, source=self._source(first))
            self._is_copy = False
        return self._table(self._requests(seed), seed)

    def episodes_overlap(self, seeds: range) -> bool:
        return self._is_fixed and len(seeds) > 1

    def _continued(self, past: Past, shape: Shape, rng: np.random.Generator) -> list[RequestTable]:
        note(f"a fork does not call {self._name}: its later requests are resampled from those so far")
        return super()._continued(past, shape, rng)

    def _source(self, seed: int) -> str:
        return f"the workload {self._name} with seed {seed}"

    def _requests(self, seed: int) -> list[Request]:
        try:
            given: Any = self.function(np.random.default_rng(seed))
            is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping | Request | set)
            if is_list and not is_frame(given):  # a generator's code runs only here
                given = list(islice(given, MAX_REQUESTS + 1))
        except (Exception, SystemExit) as error:
            raise InputError(raised(error), source=self._source(seed)) from error
        with errors_from(self._source(seed)):
            if not is_list:
                raise InputError(
                    f"must return a list of dicts or Requests, or a DataFrame, not {brief(given)}"
                )
            if not 0 < len(given) <= MAX_REQUESTS:
                raise InputError(too_many("requests", MAX_REQUESTS) if len(given) else "returned no request")
            return [
                self._request(*each) for each in enumerate(records_of(given) if is_frame(given) else given)
            ]

    def _request(self, index: int, given: object) -> Request:
        with errors_within("requests", index):
            fields = snapshot(given)
            if isinstance(fields, dict) and isinstance(text := fields.get("chain"), str):
                with errors_within("chain"):
                    names = list(self._infrastructure.vnfs)
                    fields["chain"] = [names[vnf] for vnf in read_chain(text, self._types)]
            return validate(Request, fields)

    def _table(self, requests: list[Request], seed: int) -> RequestTable:
        with errors_from(self._source(seed)):
            if len(requests) < self.count or (len(requests) > self.count and not self._takes_first):
                cause = f"returned {counted(len(requests), 'request')}, but every episode has {self.count:,}"
                raise InputError(f"{cause}; to play the first so many, set workload.count to the fewest")
            for index, request in enumerate(requests):
                if len(request.chain) > self.longest_chain:
                    cause = f"has {len(request.chain)} VNFs, but at most {self.longest_chain} were expected"
                    raise InputError(f"{cause}; set workload.longest_chain", ("requests", index, "chain"))
            with errors_within("requests"):
                table = ListedWorkload(requests, self._infrastructure).recorded()
        return table._replace(rows=table.rows[: self.count])


def _figures(table: RequestTable) -> Floats:
    return np.concatenate([table.visit_types, *(table.rows[field] for field in table.rows.dtype.names or ())])


def name_of(function: object) -> str:
    if isinstance(function, partial):
        return name_of(function.func)
    return getattr(function, "__name__", type(function).__name__)


def raised(error: BaseException) -> str:
    """What a user's function raised, and at which of its lines, for the caller that has caught it."""
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    line = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in frames)
    line = line.replace("<dynamic-code>, ", "")  # cloudpickle's copy of a function has lost its file's name
    return f"raised {type(error).__name__}: {error}{line}"
