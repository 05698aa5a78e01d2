"""A field that the solvers do not know is refused or gives the bound 0, and never a wrong result."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from sfcenv import InputError, Request, Scenario, load_scenario, lower_bound, play
from sfcenv.baselines.common import prices
from sfcenv.baselines.solvers import features
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.features import FEATURES, Feature, Scope, features_of
from sfcenv.baselines.solvers.optimum import Optimum
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.engine import scenario_tables
from sfcenv.notes import say_once
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.schema import Link, Network, Objective, Server, VnfType
from sfcenv.scenario.switching import Measurement, Switching

from support.solving import arrays_of

SCOPES = [each for each in vars(features).values() if isinstance(each, Scope)]
SCENARIO = {
    "name": "coloured",
    "network": {"links": [{"between": ["a", "b"]}]},
    "servers": [{"at": "a", "site_price": 3}],
    "vnfs": {"f": {}},
    "workload": {"requests": [{"chain": ["f"]}]},
    "objective": {"rejection_penalty": 10},
}


def with_colour(part, colour="red"):
    """The same section, from a schema that has one more field."""
    kind = type("Coloured", (type(part),), {"__annotations__": {"colour": str}, "colour": "none"})
    return kind.model_construct(**dict(part), colour=colour)


@pytest.fixture
def declare(monkeypatch):
    def declared(feature):
        monkeypatch.setitem(FEATURES, "colours", feature)
        features._feature_by_field.cache_clear()

    yield declared
    features._feature_by_field.cache_clear()


@pytest.fixture
def coloured_requests(monkeypatch):
    plain = Scenario.requests

    def requests(scenario, seed):  # the solvers' warm-up episode must stay as it is
        drawn = plain(scenario, seed)
        return tuple(map(with_colour, drawn)) if scenario.name == SCENARIO["name"] else drawn

    monkeypatch.setattr(Scenario, "requests", requests)


def test_an_episode_uses_what_is_not_at_its_default():
    assert arrays_of(SCENARIO)[1].features == {"chains", "prices"}
    requests = [{"chain": ["f"], "max_delay_ms": 0}, {"chain": ["f"], "duration_h": 2}]
    used = arrays_of({**SCENARIO, "workload": {"requests": requests}})[1].features
    assert used == {"chains", "prices", "delay budgets", "several periods"}


def test_every_field_of_the_schema_belongs_to_a_feature():
    sections = {
        "network.": Network,
        "network.links.": Link,
        "servers.": Server,
        "servers.switching.": Switching,
        "servers.switching.measured.": Measurement,
        "vnfs.": VnfType,
        "objective.": Objective,
        "requests.": Request,
    }
    places = {place + name for place, section in sections.items() for name in section.model_fields}
    assert {place for place in places if f"{place}." not in sections} <= features._feature_by_field().keys()


def test_a_new_field_is_found_in_every_section():
    parts = load_scenario(SCENARIO).infrastructure
    server, (link,) = parts.servers[0], parts.network.links
    changes = {
        "servers.colour": {"servers": (server, with_colour(server))},
        "servers.switching.colour": {
            "servers": (server.model_copy(update={"switching": with_colour(server.switching)}),)
        },
        "network.links.colour": {"network": parts.network.model_copy(update={"links": (with_colour(link),)})},
        "vnfs.colour": {"vnfs": {"f": with_colour(parts.vnfs["f"])}},
        "network.colour": {"network": with_colour(parts.network, Switching())},  # a section of defaults alone
        "objective.colour": {"objective": with_colour(parts.objective)},
    }
    for place, change in changes.items():
        assert features_of([replace(parts, **change)]) == {"chains", "prices", place}


@pytest.mark.parametrize(("review_h", "more"), [(None, set()), (1, {"review_h"})])
def test_a_new_field_at_the_top_counts_unless_it_is_at_its_default(review_h, more):
    @dataclass(frozen=True)
    class Reviewed(Infrastructure):
        review_h: float | None = None

    parts = load_scenario(SCENARIO).infrastructure
    own = {name: getattr(parts, name) for name in Infrastructure.__dataclass_fields__}
    assert features_of([Reviewed(**own, review_h=review_h)]) == {"chains", "prices"} | more


@pytest.mark.parametrize(("colour", "is_admitted"), [("red", False), ("none", True)])
def test_no_method_admits_a_new_field_that_is_in_use(colour, is_admitted):
    tables = SolverTables(load_scenario(SCENARIO).infrastructure)
    used = Demand(tables, [with_colour(Request(chain=["f"]), colour)]).features
    assert {scope.admits(used) for scope in SCOPES} == {is_admitted}


def test_the_optimum_refuses_a_new_field_even_if_it_only_adds(coloured_requests, declare):
    with pytest.raises(InputError, match=r"^optimum cannot handle a scenario with requests\.colour$"):
        Optimum().plan(load_scenario(SCENARIO), 0)
    declare(Feature("requests.colour", only_adds=True))
    with pytest.raises(InputError, match=r"with colours$"):
        Optimum().plan(load_scenario(SCENARIO), 0)


@pytest.mark.parametrize("name", ["sto", "ro", "ilp"])
def test_a_per_request_oracle_refuses_a_new_field(name):
    scenario = load_scenario(SCENARIO)
    parts = scenario.infrastructure
    with pytest.raises(InputError, match=r"cannot handle a scenario with servers\.colour"):
        play(replace(scenario, infrastructure=replace(parts, servers=(with_colour(parts.servers[0]),))), name)


def test_the_lower_bound_leaves_out_only_what_is_declared_to_add(coloured_requests, declare, caplog):
    say_once.cache_clear()
    assert lower_bound(SCENARIO, 0) == 0
    assert "is 0, since no method handles requests.colour" in caplog.text
    declare(Feature("requests.colour"))
    assert lower_bound(SCENARIO, 0) == 0
    declare(Feature("requests.colour", only_adds=True))
    assert lower_bound(SCENARIO, 0) == pytest.approx(3)


def test_a_new_cost_term_of_the_engine_needs_no_declaration(monkeypatch):
    """Of two new prices, the engine's function reads one: for each hour of an active server."""
    columns = [(name, "f8") for name in (*prices.SETTINGS.names, "carbon_price", "waiting_price")]
    price = scenario_tables.price

    def with_carbon(settings, tariff, vnf, usage):
        costs = price(settings, tariff, vnf, usage)
        return costs._replace(site=costs.site + settings.carbon_price * usage.server_h)

    monkeypatch.setattr(scenario_tables, "price", with_carbon)
    monkeypatch.setattr(prices, "SETTINGS", np.dtype(columns))
    monkeypatch.setattr(prices, "settings_of", lambda _: np.full(1, 2, columns))
    assert {"objective.carbon_price", "objective.waiting_price"} & set(prices.priced_fields()) == {
        "objective.carbon_price"
    }
    assert prices.Prices.of(load_scenario(SCENARIO).infrastructure).active_server.tolist() == [3 + 2]


def test_the_manual_shows_the_declarations():
    page = (Path(__file__).parents[3] / "docs/oracles.md").read_text()
    for name in FEATURES:
        words = [
            "yes" if name in scope.handles else "relaxed" if scope.admits([name]) else "no"
            for scope in SCOPES
        ]
        assert re.search(rf"^\| {name} \|[^|]*\| {re.escape(' | '.join(words))} \|$", page, re.MULTILINE), (
            name
        )
