"""What would take a kernel beyond its arrays, or keep it running, is refused before the kernel is called."""

import math

import numpy as np
import pytest

from sfcenv.baselines.common.chance import RandomisedPolicy
from sfcenv.baselines.solvers.annealing.door import Walk
from sfcenv.baselines.solvers.annealing.problem import build_problem
from sfcenv.baselines.solvers.annealing.state import rejecting_all
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.network_rows import NetworkRows
from sfcenv.baselines.solvers.lagrangian.points import Iterations
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode
from sfcenv.baselines.solvers.offline.islands import island_bound
from sfcenv.baselines.solvers.program import Allowance

from support.solving import arrays_of
from support.switches import EXAMPLE

SCENARIO = {
    "network": {"links": [{"between": pair, "delay_ms": 1} for pair in (["a", "b"], ["b", "c"])]},
    "servers": [
        {"at": "a", "speed_rps": 1000, "site_price": 1},
        {"at": "c", "speed_rps": 1000, "resources": {"cpu": 9}, "switching": {"measured": EXAMPLE}},
    ],
    "vnfs": {"f": {"license_price": 1, "max_instances": 1}, "g": {"shared": False, "max_instances": 1}},
    "workload": {"requests": [{"chain": ["g"], "rate_rps": 100}, {"chain": ["f", "g"], "duration_h": 2}]},
    "objective": {"rejection_penalty": 10},
}
STREAM = np.ones(1, RandomisedPolicy.memory)


def refused():
    return pytest.raises(ValueError, match="a solver's kernel needs")


@pytest.fixture
def offline():
    return OfflineEpisode(*arrays_of(SCENARIO))


@pytest.fixture(scope="module")
def problem():
    return build_problem(*arrays_of(SCENARIO))


@pytest.fixture(scope="module")
def iterations():
    ascent = Ascent(*arrays_of(SCENARIO), Allowance(math.inf))
    return ascent._iterations(
        ascent._periods, NetworkRows(ascent._choices, ascent._periods, Allowance(math.inf))
    )


def test_a_negative_price_on_an_island(offline):
    offline.active_price[:] = -1
    with refused():
        island_bound(offline, 10, 1, math.inf)


def test_a_stay_beyond_the_last_period(iterations):
    relaxation = iterations.relaxation
    late = relaxation.times._replace(first=relaxation.times.first + 1)
    with refused():
        Iterations(relaxation._replace(times=late), iterations._load_scale)


@pytest.mark.parametrize("step", [(math.nan, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, 2.0)])
def test_a_bad_step_of_the_multipliers(iterations, step):
    with refused():
        iterations.step(*step)


@pytest.mark.parametrize("field", ["first", "stop", "first_peak", "stop_peak", "first_rival", "stop_rival"])
@pytest.mark.parametrize("value", [-1, 3])
def test_a_stay_outside_the_episode(problem, field, value):
    requests = problem.requests.copy()
    requests[field][-1] = value
    with refused():
        Walk(problem._replace(requests=requests), rejecting_all(problem), STREAM)


@pytest.mark.parametrize("value", [-2, 10**6])
@pytest.mark.parametrize("field", ["hops", "arcs", "server", "slot"])
def test_a_damaged_plan_for_annealing(problem, field, value):
    plan = rejecting_all(problem)
    plan.hops[0], plan.seats["server"][0, 0] = 1, 0
    Walk(problem, plan, STREAM)
    (plan.seats[field] if field in ("server", "slot") else getattr(plan, field)).flat[0] = value
    with refused():
        Walk(problem, plan, STREAM)


@pytest.mark.parametrize("settings", [(0, 1.0, 1.0), (10**9, 1.0, 1.0), (1, math.nan, 1.0), (1, 1.0, -1.0)])
def test_a_bad_stage_of_annealing(problem, settings):
    with refused():
        Walk(problem, rejecting_all(problem), STREAM.copy()).go_on(*settings)
