"""These guard against change only. If one fails, read docs/stability.md before touching a record."""

import json
from pathlib import Path

import pytest

import sfcenv
from sfcenv.scenario import shipped_scenarios

from support.records import GOLDEN, INTERFACE, golden_episode, interface

VERSION_1 = Path(__file__).with_name("version-1")


def up_to_rounding(fields):
    return {key: pytest.approx(value) if isinstance(value, float) else value for key, value in fields.items()}


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_plays_its_golden_episode(name):
    recorded, played = json.loads(GOLDEN.read_text())[name], golden_episode(name)
    assert {key: played.get(key) for key in recorded} == up_to_rounding(recorded)  # new metrics may join


def test_nothing_public_has_gone():
    assert set(INTERFACE.read_text().splitlines()) - interface() == set()


def test_a_scenario_of_version_1_still_resolves_to_its_export():
    ours = sfcenv.load_scenario(VERSION_1 / "shorthand.yaml")
    stored = sfcenv.load_scenario(VERSION_1 / "explicit.yaml")
    assert ours.infrastructure.network == stored.infrastructure.network
    assert ours.infrastructure.servers == stored.infrastructure.servers
    for request, stored_request in zip(ours.requests(seed=1), stored.requests(seed=0), strict=True):
        assert dict(request) == up_to_rounding(dict(stored_request))


def test_a_plan_of_version_1_still_passes_at_its_stated_cost():
    plan = sfcenv.read_plan(VERSION_1 / "plan.json")
    costs = sfcenv.check_plan(VERSION_1 / "explicit.yaml", plan).costs
    assert costs == pytest.approx(dict.fromkeys(sfcenv.COST_TERMS, 0) | dict(plan.costs))  # later terms are 0


def test_a_table_of_best_known_plans_of_version_1_still_holds_its_plan(monkeypatch):
    monkeypatch.setenv("SFCENV_BEST_KNOWN", str(VERSION_1 / "best-known"))
    plan = sfcenv.best_known_plan(VERSION_1 / "explicit.yaml", seed=0)
    assert plan.placements == sfcenv.read_plan(VERSION_1 / "plan.json").placements


@pytest.mark.parametrize(
    ("algorithm", "scenario"), [("search", "explicit"), ("ppo", "explicit"), ("planner", "two-servers")]
)
def test_an_agent_of_version_1_still_makes_its_plan(algorithm, scenario):
    plan = sfcenv.play(VERSION_1 / f"{scenario}.yaml", VERSION_1 / f"{algorithm}.agent.json").plan
    assert plan.placements == sfcenv.read_plan(VERSION_1 / f"{algorithm}.plan.json").placements
