"""The hindsight optimum, against known answers and exhaustive search."""

import math
from itertools import count
from types import SimpleNamespace

import pytest

from sfcenv import load_scenario
from sfcenv.baselines.ccvp.policy import _plan_chain
from sfcenv.baselines.cpf import Cpf
from sfcenv.baselines.ocm import Ocm
from sfcenv.baselines.solvers import online_plans, optimum
from sfcenv.baselines.solvers.annealing import problem
from sfcenv.baselines.solvers.bound import lower_bound
from sfcenv.baselines.solvers.online_plans import online_policies
from sfcenv.baselines.solvers.optimum import Optimum
from sfcenv.checker import check_plan
from sfcenv.errors import InputError
from sfcenv.notes import say_once
from sfcenv.policies import make_policy, play

from support.cases import case_path, known_answers
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario
from support.slow_cases import quick_then_slow


@pytest.mark.parametrize(("case", "policy", "objective"), known_answers("optimum"))
def test_known_answers(case, policy, objective):
    plan = play(case_path(case), policy).plan
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(objective, rel=1e-9)
    assert plan.bound == pytest.approx(objective, rel=1e-8)


@pytest.mark.parametrize("seed", quick_then_slow(range(12), 2))
def test_equals_exhaustive_search_between_the_bound_and_every_policy(seed):
    scenario = load_scenario(tiny_scenario(seed))
    plan = Optimum().plan(scenario, 0)
    assert plan.status == "optimal"
    assert check_plan(scenario, plan).objective == pytest.approx(
        exhaustive_optimum(scenario).objective, rel=1e-9
    )
    assert lower_bound(scenario, 0) <= plan.objective + 1e-12
    for name in online_policies():
        assert plan.objective <= play(scenario, name).objective + 1e-9, name


@pytest.mark.slow
def test_it_starts_from_the_plan_of_bid_price_with_the_shipped_parameters(monkeypatch):
    monkeypatch.setattr(problem, "MOST_CELLS", 0)
    scenario = load_scenario("switching-kernel")
    solving = optimum._Solving(scenario, 0, seconds=1e4)
    monkeypatch.setattr(solving, "_is_over", lambda: True)
    monkeypatch.setattr(optimum, "STARTERS", [name for name in optimum.STARTERS if name != "planner"])
    solving.start()
    assert solving.best.objective == pytest.approx(play(scenario, "bid-price").objective)


def test_a_finished_search_repeats_exactly():
    scenario = load_scenario(small_scenario(1, requests=5))
    plan = Optimum().plan(scenario, 0)
    assert plan.status == "optimal"
    assert Optimum().plan(scenario, 0) == plan


def test_a_vast_penalty_does_not_round_the_prices_away():
    scenario = load_scenario(case_path("rental"), {"objective.rejection_penalty": 1e15})
    plan = Optimum().plan(scenario, 0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(0.44))


def test_an_episode_past_the_size_limits_gets_the_best_online_plan_and_says_so(monkeypatch):
    monkeypatch.setattr(optimum, "MOST_ENTRIES", 10)
    monkeypatch.setattr(problem, "MOST_CELLS", 10)
    scenario = load_scenario(small_scenario(0, requests=6))
    episode = play(scenario, "optimum", time_limit=20)
    assert episode.objective == pytest.approx(
        min(play(scenario, name).objective for name in online_policies())
    )
    assert list(episode.fallbacks) == ["episode too large for annealing"]


@pytest.mark.parametrize("seed", quick_then_slow(range(3)))
def test_two_threads_prove_the_same_optimum(seed):
    scenario = small_scenario(seed, requests=5)
    one, two = (play(scenario, make_policy("optimum", threads=threads)).plan for threads in (1, 2))
    assert (two.status, two.objective) == ("optimal", pytest.approx(one.objective, rel=1e-7))


def test_it_says_nothing_of_the_agents_that_it_plays(caplog):
    say_once.cache_clear()
    play(case_path("lifetimes"), "optimum")
    assert caplog.messages == []


def test_with_no_time_it_gives_a_legal_plan_and_counts_what_it_left_out():
    scenario = load_scenario(small_scenario(0))
    episode = play(scenario, Optimum(time_limit=1e-9))
    assert episode.plan.status == "feasible"
    assert episode.objective <= play(scenario, "first-fit").objective + 1e-9
    assert episode.fallbacks["online policy left out for lack of time"] == len(online_policies()) - 1


@pytest.mark.parametrize(
    ("name", "kernel"), [("cpf", Cpf.kernel), ("ccvp", _plan_chain), ("ocm", Ocm.kernel)]
)
def test_a_heuristic_is_stopped_amid_simultaneous_requests(name, kernel, monkeypatch):
    """The clock moves on by a second for each call of the kernel, and the deadline is after the third."""
    scenario = load_scenario("datacenter", {"workload.count": 60, "workload.arrivals": {"kind": "batch"}})
    play(scenario, name)
    clock, calls, call = SimpleNamespace(now=0, monotonic=lambda: clock.now), count(1), kernel.call

    def timed_call(*arguments):
        clock.now = next(calls)
        return call(*arguments)

    monkeypatch.setattr(kernel, "call", timed_call)
    monkeypatch.setattr(online_plans, "_SHARE_TO_JUDGE_PACE", 1)
    monkeypatch.setattr(online_plans, "time", clock)
    with pytest.raises(online_plans.OutOfTimeError):
        online_plans.play_until(3.5, scenario, name, 0)
    assert 4 <= clock.now <= (8 if name == "ocm" else 4)  # ocm is called for each of up to 5 visits


@pytest.mark.parametrize("seconds", [0, math.nan, math.inf, None])
def test_a_bad_time_limit_is_refused(seconds):
    with pytest.raises(InputError, match="time_limit"):
        Optimum(seconds)


@pytest.mark.parametrize("threads", [0, 3, "2"])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(InputError, match="threads: must be 1 or 2"):
        make_policy("optimum", threads=threads)
