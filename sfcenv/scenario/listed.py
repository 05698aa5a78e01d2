"""Requests that are given one by one."""

from collections.abc import Sequence

from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.scenario.futures import Workload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.large_times import TOO_LARGE, counted_from_first, first_inexact
from sfcenv.scenario.requests import RequestTable, to_table
from sfcenv.scenario.schema import Request


class ListedWorkload(Workload):
    """The same requests for every seed."""

    def __init__(self, requests: Sequence[Request], infrastructure: Infrastructure) -> None:
        self._table = to_table(requests, infrastructure)
        rows = self._table.rows
        if (arrivals := counted_from_first(rows["arrival_h"], rows["duration_h"])) is not None:
            note(f"arrival_h is too large to be exact, so hours count from the first, {rows['arrival_h'][0]}")
            rows["arrival_h"] = arrivals
        if (row := first_inexact(rows["arrival_h"], rows["duration_h"])) is not None:
            by_arrival = sorted(range(len(requests)), key=lambda index: requests[index].arrival_h)
            raise InputError(TOO_LARGE, (by_arrival[row], "arrival_h"))
        self.count = len(rows)
        self.longest_chain = int(rows["length"].max())

    def draw(self, seed: int) -> RequestTable:
        return self._table

    def recorded(self) -> RequestTable:
        return self._table

    def episodes_overlap(self, seeds: range) -> bool:
        return len(seeds) > 1
