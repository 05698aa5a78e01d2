"""What would take a kernel beyond its arrays, or keep it running, is refused before the kernel is called."""

import math

import numpy as np
import pytest

from sfcenv.baselines.common.chance import RandomisedPolicy
from sfcenv.baselines.solvers.annealing.door import Walk
from sfcenv.baselines.solvers.annealing.problem import build_problem
from sfcenv.baselines.solvers.annealing.state import rejecting_all
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.door import Iterations
from sfcenv.baselines.solvers.lagrangian.network_rows import NetworkRows
from sfcenv.baselines.solvers.offline.doors import IslandSearch, add_island
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode
from sfcenv.baselines.solvers.offline.islands import _options
from sfcenv.baselines.solvers.program import Allowance

from support.solving import arrays_of
from support.switches import EXAMPLE

# No array of a kernel is empty here, so each can be damaged.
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


def damages(group):
    """(name, group) with one array a row short, or with one whole number in it far out of any range."""
    for name, part in group._asdict().items():
        if isinstance(part, tuple):
            yield from ((f"{name}.{inner}", group._replace(**{name: own})) for inner, own in damages(part))
        elif isinstance(part, np.ndarray):
            yield f"{name} short", group._replace(**{name: part[:-1]})
            for field in part.dtype.names or [...]:
                for value in {"i": (-(10**6), 10**6), "u": (10**6,)}.get(part[field].dtype.kind, ()):
                    damaged = part.copy()
                    damaged[field].flat[-1] = value
                    yield name if field is ... else f"{name}.{field}", group._replace(**{name: damaged})


def let_in(group, enter):
    """The names of the damages that `enter` does not refuse."""
    enter(group)
    names = set()
    for name, damaged in damages(group):
        try:
            enter(damaged)
            names.add(name)
        except ValueError as error:
            assert "a solver's kernel needs" in str(error), name  # noqa: PT017
    return names


@pytest.fixture(scope="module")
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


def test_damaged_options_of_an_island(offline):
    only_masks = {"kept_by", "lowered_by"}
    assert let_in(_options(offline, np.arange(2)), lambda options: IslandSearch(options, 2, 10)) == only_masks


@pytest.mark.parametrize("sets", [(4, 2), (2**15, 2**15)])
def test_islands_with_other_sets_or_too_many(sets):
    with refused():
        add_island(*map(np.zeros, sets))


def test_a_damaged_relaxation(iterations):
    assert let_in(iterations.relaxation, lambda own: Iterations(own, iterations._load_scale)) == {
        "network_rows.feature"  # of a row without one
    }


@pytest.mark.parametrize("step", [(math.nan, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, 2.0)])
def test_a_bad_step_of_the_multipliers(iterations, step):
    with refused():
        iterations.step(*step)


def test_a_damaged_problem_for_annealing(problem):
    no_indices = {"ticks", "visits.earlier_twin", "visits.earlier_apart"}
    no_indices.add("hostings.slots")  # the state gets as many slots as asked
    assert let_in(problem, lambda own: Walk(own, rejecting_all(problem), STREAM)) == no_indices


def test_a_graph_whose_nodes_arcs_overlap(problem):
    graph = problem.graph._replace(first_out=np.array([0, 3, 1, 4], np.uint32))
    with refused():
        Walk(problem._replace(graph=graph), rejecting_all(problem), STREAM)


def test_a_damaged_plan_for_annealing(problem):
    assert let_in(rejecting_all(problem), lambda plan: Walk(problem, plan, STREAM)) == {
        "arcs"
    }  # none is used


@pytest.mark.parametrize("settings", [(0, 1.0, 1.0), (10**9, 1.0, 1.0), (1, math.nan, 1.0), (1, 1.0, -1.0)])
def test_a_bad_stage_of_annealing(problem, settings):
    with refused():
        Walk(problem, rejecting_all(problem), STREAM.copy()).go_on(*settings)
