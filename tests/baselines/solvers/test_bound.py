"""The lower bound is true, however it is cut short or coarsened."""

import math

import numpy as np
import pytest

from sfcenv import load_scenario
from sfcenv.baselines.solvers import bound
from sfcenv.baselines.solvers.bound import lower_bound
from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.pdlp import dual_bound, relaxation_bound
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.errors import InputError

from support.cases import EXPECTED, case_path
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario
from support.slow_cases import quick_then_slow
from support.solving import arrays_of

UNLIMITED = Allowance(math.inf)


def relaxation(scenario, stride=1):
    tables, demand = arrays_of(scenario)
    return IntegerModel(
        tables, Residual.empty(tables), demand.with_stride(stride), UNLIMITED
    ).program.arrays()


@pytest.mark.parametrize("case", ["license", "energy", "edge", "lifetimes"])
def test_meets_the_optimum_where_the_relaxation_is_whole(case):
    optimum = EXPECTED[case]["optimum"]
    assert optimum * (1 - 1e-4) <= lower_bound(case_path(case), 0) <= optimum


@pytest.mark.parametrize("seed", quick_then_slow(range(200, 225), 5))
def test_every_form_is_below_exhaustive_search(seed):
    scenario = tiny_scenario(seed)
    optimum = exhaustive_optimum(scenario).objective * (1 + 1e-12)
    assert 0 <= coarse_bound(*arrays_of(scenario), 1, UNLIMITED) <= optimum
    for stride in 1, 2, 100:
        assert 0 < relaxation_bound(relaxation(scenario, stride), 1, math.inf) <= optimum
    assert 0 < Ascent(*arrays_of(scenario), UNLIMITED).run(1, known_bound=optimum).bound <= optimum


def test_holds_for_any_multipliers():
    program, rng = relaxation(case_path("everything")), np.random.default_rng(0)
    for size in 1e-4, 1e-2, 1:
        assert (
            dual_bound(program, size * rng.normal(size=len(program.limit)))
            <= EXPECTED["everything"]["optimum"]
        )


def test_less_time_gives_a_weaker_bound():
    scenario = load_scenario(small_scenario(0))
    assert 0 < lower_bound(scenario, 0, time_limit=1e-9) < lower_bound(scenario, 0, time_limit=0.5)


def test_the_coarse_bound_rejects_what_all_cores_together_cannot_hold():
    scenario = {
        "version": 1,
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n", "resources": {"cpu": 2}, "site_price": 4}] * 2,
        "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False, "license_price": 1}},
        "workload": {"requests": [{"chain": ["f"]}] * 6},
        "objective": {"rejection_penalty": 10},
    }
    assert coarse_bound(*arrays_of(scenario), 1, UNLIMITED) == pytest.approx(4 * 1 + 2 * 4 + 2 * 10, rel=1e-4)


def test_a_narrow_link_counts_in_an_episode_too_long_to_try_both_methods(monkeypatch):
    """The decomposition knows no link capacity. Of each three requests, the link carries one."""
    monkeypatch.setattr(bound, "_QUICK_ENTRIES_PER_SECOND", 0)
    requests = [
        {"chain": ["f"], "ingress": "b", "bandwidth_mbps": 100, "arrival_h": h} for h in (0, 0, 0, 2, 2, 2)
    ]
    scenario = {
        "network": {"links": [{"between": ["a", "b"], "bandwidth_mbps": 100}]},
        "servers": [{"at": "a"}],
        "vnfs": {"f": {}},
        "workload": {"requests": requests},
        "objective": {"rejection_penalty": 10},
    }
    assert lower_bound(scenario, 0) == pytest.approx(4 * 10, rel=1e-3)


def test_a_bad_time_limit_is_refused():
    with pytest.raises(InputError, match="time_limit"):
        lower_bound(case_path("edge"), 0, time_limit=-1)
