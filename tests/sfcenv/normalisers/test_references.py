import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sfcenv import TRAINING_SEEDS, InputError, Plan, Policy, load_scenario, play
from sfcenv.agents import shipped_agent_path
from sfcenv.files import write_atomically
from sfcenv.normalisers import Best, References, cache, references
from sfcenv.policies.fitted import StoredModel

from support.cases import EXPECTED, case_path

AMPLE_SECONDS = 3600  # so that the proof ends a solver's run, and never the clock
SHORT_EDGE = load_scenario("edge", {"workload.count": 10})


@pytest.fixture
def plays(monkeypatch):
    """The seeds of the episodes that were really played."""
    seeds = []

    def counted(scenario, policy, seed, **options):
        seeds.append(seed)
        return play(scenario, policy, seed, **options)

    monkeypatch.setattr(references, "play", counted)
    return seeds


def test_a_result_is_found_again_by_the_scenarios_content(plays):
    first = References(SHORT_EDGE, "orc").baseline(3)
    renamed = load_scenario(SHORT_EDGE, {"name": "other"})
    assert References(renamed, "orc").baseline(3) == first
    assert plays == [3]


def test_another_seed_policy_scenario_limit_or_code_is_played_anew(plays, monkeypatch):
    References(SHORT_EDGE, "orc").baseline(3)
    References(SHORT_EDGE, "orc").baseline(4)
    References(SHORT_EDGE, "cen").baseline(3)
    References(load_scenario(SHORT_EDGE, {"objective.delay_price": 2}), "orc").baseline(3)
    References(SHORT_EDGE, "orc", time_limit=1).baseline(3)
    monkeypatch.setattr(cache, "code_digest", lambda: "a later version")
    References(SHORT_EDGE, "orc").baseline(3)
    assert len(plays) == 6


def test_a_users_policy_and_training_seeds_stay_off_the_disk(cache_root):
    assert References(SHORT_EDGE, lambda decision: decision.reject).baseline(0).objective == 10 * 1000
    References(SHORT_EDGE, "orc").baseline(TRAINING_SEEDS[0])
    assert not cache_root.exists()


def test_an_agent_is_known_by_its_files_content(tmp_path, plays):
    agent = tmp_path / "agent.json"
    for name in ("edge", "edge", "general"):
        shutil.copy(shipped_agent_path("search", name), agent)
        References(SHORT_EDGE, agent).baseline(0)
    assert len(plays) == 2


def test_a_saved_model_is_known_by_its_statistics_too(tmp_path, monkeypatch, plays):
    class Model(StoredModel):
        content = None

        def prepare(self, scenario):
            pass

        def act(self, decision):
            return decision.reject

    (tmp_path / "model.zip").write_text("weights")
    monkeypatch.setattr(references, "make_policy", lambda *_, **__: Model())
    for statistics in (b"old", b"old", b"new"):
        Model.content = b"weights" + statistics
        References(SHORT_EDGE, tmp_path / "model.zip").baseline(0)
    assert len(plays) == 2


def test_a_shipped_agent_is_known_by_the_scenarios_name_which_chooses_it():
    changes = {
        "workload.count": 40,
        "objective.delay_price": 0.001,
    }  # unchanged, it would be known by content
    scenarios = [load_scenario("edge", {**changes, "name": name}) for name in ("edge", "mine")]
    own, general = (play(scenario, "search", 0).objective for scenario in scenarios)
    assert own != general
    assert [References(scenario, "search").baseline(0).objective for scenario in scenarios] == [own, general]


def test_the_code_has_one_hash_in_a_checkout_and_installed_whatever_plans_are_known(tmp_path, monkeypatch):
    def digest(layout, known_plans, agent="agent"):
        package = tmp_path / layout / "sfcenv"
        around = package.parent if layout == "checkout" else package
        write_atomically(package / "a.py", "core")
        files = {"baselines/b.py": "rule", "agents/c.json": agent, "configs/d.json": known_plans}
        for name, text in files.items():
            write_atomically(around / name, text)
        monkeypatch.setattr("sfcenv.__path__", list(dict.fromkeys([str(package), str(around)])))
        return cache.code_digest.__wrapped__()

    assert digest("checkout", "plans") == digest("installed", "plans") == digest("installed", "better plans")
    assert digest("installed", "plans") != digest("installed", "plans", agent="retrained")


def test_the_callers_policy_is_left_alone():
    class Counting(Policy):
        steps = 0

        def act(self, decision):
            self.steps += 1
            return decision.reject

    policy = Counting()
    References(SHORT_EDGE, policy).baseline(0)
    assert policy.steps == 0


@pytest.mark.parametrize("damage", [b"", b'{"objective": 1', b"[]", b"\xff\xfe"])
def test_a_damaged_entry_is_replaced(damage, cache_root, plays):
    first = References(SHORT_EDGE, "orc").baseline(0)
    (entry,) = cache_root.rglob("*.json")
    entry.write_bytes(damage)
    assert References(SHORT_EDGE, "orc").baseline(0) == first
    assert json.loads(entry.read_text())["objective"] == first.objective


def test_a_cache_that_cannot_be_made_only_costs_time(cache_root, plays):
    cache_root.write_text("a file in the folder's place")
    assert References(SHORT_EDGE, "orc").baseline(0) == References(SHORT_EDGE, "orc").baseline(0)
    assert plays == [0, 0]


def test_the_cache_stops_growing(cache_root, monkeypatch):
    monkeypatch.setattr(cache, "ENTRIES_PER_SHARD", 1)
    monkeypatch.setattr("os.fsync", lambda _: None)
    for number in range(400):
        cache.cached((number,), Best, lambda: Best(objective=1, kind="bound"))
    assert 100 < len(list(cache_root.rglob("*.json"))) <= 256


def test_threads_that_ask_at_once_compute_once():
    calls = []

    def slowly():
        calls.append(None)
        time.sleep(0.05)
        return Best(objective=len(calls), kind="bound")

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: cache.cached(("key",), Best, slowly).objective, range(4)))
    assert answers == [1] * 4


WORKER = """
import os, sys, time
from sfcenv.normalisers import Best, cache
cache.code_digest = lambda: "one version"
def slowly():
    time.sleep(0.3)
    return Best(objective=os.getpid(), kind="bound")
print("ready", flush=True)
sys.stdin.read()
print(cache.cached(("key",), Best, slowly).objective)
"""


@pytest.mark.slow
def test_processes_that_ask_at_once_get_one_answer(cache_root, monkeypatch):
    monkeypatch.setenv("SFCENV_CACHE", str(cache_root))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", WORKER]
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        assert one.stdout.readline() == other.stdout.readline() == "ready\n"
        one.stdin.close()
        other.stdin.close()
        answers = {float(worker.stdout.read()) for worker in (one, other)}
    assert answers in ({one.pid}, {other.pid})


def test_the_best_says_what_it_is():
    lifetimes = References(case_path("lifetimes"), "first-fit", time_limit=AMPLE_SECONDS)
    assert lifetimes.best(0) == Best(objective=EXPECTED["lifetimes"]["optimum"], kind="optimum")
    assert lifetimes.best(0, "bound").kind == "bound"
    assert 0 < lifetimes.best(0, "bound").objective <= EXPECTED["lifetimes"]["optimum"]


def test_an_unproven_optimum_gives_way_to_its_bound(monkeypatch):
    unproven = Plan(placements=(None,) * 10, status="feasible", bound=2000)
    monkeypatch.setattr("sfcenv.baselines.solvers.optimum.Optimum.plan", lambda *_: unproven)
    assert References(SHORT_EDGE, "orc").best(0) == Best(objective=2000, kind="bound")


def test_a_hindsight_baseline_has_costs_request_by_request():
    # Hours x (2 + 1), of which the second request adds one; the fourth is rejected.
    baseline = References(case_path("lifetimes"), "optimum", time_limit=AMPLE_SECONDS).baseline(0)
    assert baseline.request_costs == pytest.approx((6, 3, 3, 40, 3, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: References("edge", "ocr"), "unknown policy 'ocr'"),
        (lambda: References("edge", "orc", time_limit=0), "time_limit: must be"),
        (lambda: References("edge", "orc").baseline(-1), "seed: must be"),
        (lambda: References("edge", "orc").best(0, "optimal"), "did you mean 'optimum'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
