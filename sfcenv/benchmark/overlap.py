"""Whether episodes share requests. Every interval assumes that they do not."""

from itertools import pairwise

from sfcenv.scenario.requests import Workload
from sfcenv.scenario.traces import TraceWorkload
from sfcenv.scenario.workloads import ListedWorkload


def episodes_overlap(workload: Workload, seeds: range) -> bool:
    if len(seeds) < 2:
        return False
    if not isinstance(workload, TraceWorkload):
        return isinstance(workload, ListedWorkload)
    if len(seeds) * workload.count > len(workload._order):  # also a trace that is too short to cut
        return True
    starts = sorted(map(workload._start, seeds))
    return any(later - earlier < workload.count for earlier, later in pairwise(starts))
