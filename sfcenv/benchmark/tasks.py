"""Playing and checking episodes, wherever that happens."""

import json
import pickle
import traceback
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark.contest import one_line
from sfcenv.benchmark.kept_plans import kept_form, plan_hash
from sfcenv.benchmark.measures import measured
from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.rows import WINDOW_COUNT, WINDOWS, Figures
from sfcenv.benchmark.warming_up import warm_up
from sfcenv.checker.report import check_plan_of
from sfcenv.drawing.usage import NetworkUsage, busiest_arrival, running_at, usage_of
from sfcenv.normalisers import References
from sfcenv.plan import Plan
from sfcenv.policies import Episode, HindsightPolicy, Policy, make_policy, play
from sfcenv.policies.admission import without_admission
from sfcenv.policies.batches import play_many
from sfcenv.policies.fitted import prepare_for
from sfcenv.scenario import Request, Scenario

BASELINE = "orc"
"""The policy whose normalised score is 0. It is fixed, so that scores compare between papers."""

_LARGEST_BLOCK, _MOST_HELD_REQUESTS = 64, 16_000
_SLOW_SECONDS = 1.0
"""The plan of a measured episode that took so long is kept, so that mending a measure does not repeat it."""


class Task(NamedTuple):
    entry: int
    parcel: Parcel
    seeds: tuple[int, ...]
    """Several only for a policy that plays them as one batch."""


class Played(NamedTuple):
    figures: Figures
    usage: NetworkUsage | None
    """At the busiest instant, for the entry's first seed only."""
    plan: str = ""
    """In its kept form, if it is to be kept."""
    fault: str = ""
    """What is wrong with the measures that the figures lack."""


class Crash(NamedTuple):
    error: str
    traceback: str = ""
    is_of_scenario: bool = False
    """Whether the episode could not be drawn, which is no fault of the policy."""


Outcome = Played | Crash
Replies = Generator[tuple[Task, list[Outcome]], None, None]
Outcomes = Generator[tuple[int, int, Outcome], None, None]
"""The entry, the seed and the outcome of each episode."""


def block_size(requests: int) -> int:
    """How many episodes of so many requests a worker holds at once."""
    return max(min(_MOST_HELD_REQUESTS // requests, _LARGEST_BLOCK), 1)


def load(parcel: Parcel) -> None:
    """Prepare a worker process for the policy. A fault in that shows when it plays."""
    with suppress(Exception, SystemExit):
        _new_policy(parcel)


def attempt(parcel: Parcel, seeds: Sequence[int]) -> list[Outcome]:
    requests = None
    try:
        requests = list(map(_unpacked(parcel.scenario).requests, seeds))
        return list(_play(parcel, seeds, requests))
    except (Exception, SystemExit) as error:
        crash = _crash(error)
        if requests is None:
            cause = crash.error.removeprefix("InputError: ")
            crash = Crash(f"cannot draw an episode: {cause}", is_of_scenario=True)
    return [crash] if len(seeds) == 1 else [outcome for seed in seeds for outcome in attempt(parcel, [seed])]


def _crash(error: BaseException) -> Crash:
    text = "its text cannot be had"
    with suppress(Exception):
        text = str(error)
    return Crash(_encodable(f"{type(error).__name__}: {text}"), _encodable(traceback.format_exc()))


def _encodable(text: str) -> str:
    """A file name that is not UTF-8 leaves lone surrogates in an error's text."""
    return text.encode(errors="backslashreplace").decode()


class _Unpacked:
    """A scenario, and the requests of its latest episodes, against which each policy's plan is checked."""

    def __init__(self, packed: bytes) -> None:
        self.scenario: Scenario = pickle.loads(packed)
        self.requests = lru_cache(block_size(self.scenario.workload.count))(self.scenario.requests)


_unpacked = lru_cache(maxsize=1)(_Unpacked)


def _new_policy(parcel: Parcel) -> Policy | HindsightPolicy:
    """A fresh copy of the parcel's policy, with nothing left to compile or build."""
    scenario = _unpacked(parcel.scenario).scenario
    policy = make_policy(pickle.loads(parcel.policy), time_limit=parcel.record.time_limit)
    prepare_for(policy, scenario)
    warm_up(without_admission(policy))
    return policy


def _play(parcel: Parcel, seeds: Sequence[int], drawn: Sequence[Sequence[Request]]) -> Iterator[Played]:
    scenario, record = _unpacked(parcel.scenario).scenario, parcel.record
    if record.role == "bound":
        (seed,) = seeds
        least = References(scenario, BASELINE, time_limit=record.time_limit).best(seed, "bound").objective
        yield Played({"objective": least, "status": "bound", **_yardsticks(scenario, seed, least)}, None)
        return
    policy = _new_policy(parcel)  # so that no result depends on what its worker played before
    episodes = play_many(scenario, policy, seeds) if len(seeds) > 1 else [play(scenario, policy, seeds[0])]
    for seed, requests, episode in zip(seeds, drawn, episodes, strict=True):
        plan, is_first = episode.plan, seed == record.first_seed
        check_plan_of(scenario.infrastructure, requests, plan)
        usage = _busiest_usage(scenario, requests, plan) if is_first else None
        agent = str(getattr(without_admission(policy), "agent_name", ""))
        values, fault = measured(parcel.measures, scenario.infrastructure, requests, plan)
        # A rerun tries the measures on the first plan, to see whether they have changed.
        may_be_measured_again = parcel.measures and (is_first or fault or episode.seconds > _SLOW_SECONDS)
        is_kept = parcel.keeps_plans or may_be_measured_again
        figures = {**_figures(scenario, seed, episode), **values, "agent": agent}
        yield Played(figures, usage, kept_form(plan) if is_kept else "", _encodable(fault))


def _figures(scenario: Scenario, seed: int, episode: Episode) -> Figures:
    plan = episode.plan
    bound = episode.objective if plan.status == "optimal" else plan.bound
    fallbacks = {one_line(str(reason)): int(count) for reason, count in episode.fallbacks.items() if count}
    return {
        **episode.metrics,
        **_acceptance_by_window(plan),
        **({} if bound is None else _yardsticks(scenario, seed, bound)),
        "decisions": episode.decisions,
        "seconds": round(episode.seconds, 6),
        "ms_per_decision": round(1000 * episode.seconds / episode.decisions, 6),
        "fallbacks": sum(fallbacks.values()),
        "fallback_reasons": json.dumps(fallbacks) if fallbacks else "",
        "status": plan.status or "",
        "plan": plan_hash(plan),
    }


def _yardsticks(scenario: Scenario, seed: int, bound: float) -> dict[str, float]:
    """The two ends of the normalised score."""
    return {"bound": bound, "baseline": play(scenario, BASELINE, seed).objective}


def _acceptance_by_window(plan: Plan) -> dict[str, float]:
    parts = np.array_split([placement is not None for placement in plan.placements], WINDOW_COUNT)
    return {name: float(part.mean()) for name, part in zip(WINDOWS, parts, strict=True) if len(part)}


def _busiest_usage(scenario: Scenario, requests: Sequence[Request], plan: Plan) -> NetworkUsage:
    busiest = busiest_arrival(requests)
    running = running_at(requests[busiest].arrival_h, requests, plan.placements[: busiest + 1])
    return usage_of(scenario.infrastructure, running)
