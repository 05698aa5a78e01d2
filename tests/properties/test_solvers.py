"""The annealer, the bounds and the optimum on random scenarios, against exhaustive search and the checker."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import sfcenv
from sfcenv.baselines.solvers.annealing import door
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.offline.bound import offline_bound
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.checker.report import PROOF_GAP

from support.exhaustive import exhaustive_optimum
from support.random_scenarios import (
    as_batch,
    crowded_scenario,
    small_scenario,
    tiny_scenario,
    twisted,
    wide_scenario,
)
from support.solving import annealer_of, arrays_of, checked_annealing
from support.switches import random_switches

pytestmark = pytest.mark.slow

SEEDS = 10
SECONDS = 0.2
DRAWS = small_scenario, wide_scenario, crowded_scenario


def offline_bounds(scenario, objective):
    """`objective` is that of a legal plan."""
    return offline_bound(*arrays_of(scenario), objective, SECONDS, math.inf)


def highest_bound(scenario, objective):
    bounds = [sfcenv.lower_bound(scenario, 0, SECONDS), offline_bounds(scenario, objective)]
    with suppress(TooLargeError):
        bounds.append(Ascent(*arrays_of(scenario), Allowance(1e6)).run(SECONDS, known_bound=0).bound)
    return np.max(bounds)


@pytest.mark.parametrize("rules", [False, True], ids=["free", "rules"])
@pytest.mark.parametrize("timing", [dict, as_batch], ids=["online", "offline"])
def test_the_optimum_is_that_of_exhaustive_search_and_no_bound_is_higher(timing, rules, seed):
    scenario = sfcenv.load_scenario(twisted(timing(tiny_scenario(1000 + seed, rules)), seed))
    least = exhaustive_optimum(scenario).objective
    assert highest_bound(scenario, least) <= least * (1 + PROOF_GAP)
    plan = sfcenv.play(scenario, sfcenv.make_policy("optimum", threads=1 + seed % 2)).plan
    assert plan.bound <= least * (1 + PROOF_GAP)
    assert plan.objective == pytest.approx(least, rel=10 * PROOF_GAP)


@pytest.mark.parametrize("draw", [*DRAWS, *(partial(draw, rules=True) for draw in DRAWS), random_switches])
def test_annealing_stays_legal_and_above_every_bound(draw, seed, monkeypatch):
    document = twisted(draw(1000 + seed, requests=20), seed)
    scenario = sfcenv.load_scenario(as_batch(document) if seed % 4 == 0 else document)
    best, annealer = annealer_of(scenario)
    assert best.consider(sfcenv.play(scenario, "random").plan.placements)
    if seed % 3 == 0:
        monkeypatch.setattr(door, "_MOST_WORK", 20)
    checked_annealing(best, annealer, monkeypatch)
    assert highest_bound(scenario, best.objective) <= best.objective * (1 + PROOF_GAP)


def test_no_bound_of_a_small_offline_episode_with_queues_is_above_a_plan(seed):
    """Sums come to 0 only under several twists at once, so there are many of these, each with more twists."""
    for number in range(10 * seed, 10 * seed + 10):
        scenario = sfcenv.load_scenario(
            twisted(as_batch(small_scenario(number, requests=5, rules=number % 2)), number, chance=0.6)
        )
        best, annealer = annealer_of(scenario)
        annealer.run(500, math.inf)
        assert offline_bounds(scenario, best.objective) <= best.objective * (1 + PROOF_GAP)
