"""Placement rules: as a request states them, as bits for the engine, and as shorthand in classes."""

from itertools import combinations, product

import jsonschema
import numpy as np
import pytest
import yaml

from sfcenv import load_scenario
from sfcenv.cli import main
from sfcenv.scenario.json_schema import scenario_schema
from sfcenv.scenario.requests import to_requests
from sfcenv.scenario.trace_writing import write_trace

from support.inputs import document, notes, refusal, saved
from support.random_scenarios import small_scenario, tiny_scenario

SHORTHAND = {"apart": [["firewall"]], "allowed_servers": {"nat": "east"}}
TENANTS = {"kind": "tenants", "rate_per_h": 5, "batches": [{"mean_size": 3, "mean_duration_h": 1}]}


def three_servers(**workload):
    """Server 0 stands on a, and servers 1 and 2 on b, which is the group east. Node c has none."""
    network = {"links": [{"between": ["a", "b"]}, {"between": ["b", "c"]}], "groups": {"east": ["b"]}}
    return document(network=network, servers=[{"at": node} for node in "abb"], workload=workload)


def listed(**rules):
    return three_servers(requests=[{"chain": ["nat", "firewall", "nat"], **rules}])


def drawn(chain=("firewall", "nat", "firewall"), **rules):
    return three_servers(count=30, classes={"web": {"chain": chain, **rules}})


def assert_follow_the_shorthand(requests):
    for request in requests:
        firewalls = tuple(visit for visit, vnf in enumerate(request.chain) if vnf == "firewall")
        allowed = tuple((1, 2) if vnf == "nat" else None for vnf in request.chain)
        assert request.apart == ((firewalls,) if len(firewalls) > 1 else ())
        assert request.allowed_servers == (allowed if "nat" in request.chain else None)


def allows(request, servers):
    pairs = [pair for visits in request.get("apart", ()) for pair in combinations(visits, 2)]
    choices = zip(servers, request.get("allowed_servers") or (), strict=False)
    return all(servers[a] != servers[b] for a, b in pairs) and all(c is None or s in c for s, c in choices)


def test_the_bits_forbid_the_other_visits_and_the_other_servers():
    source = listed(apart=[[2, 0]], allowed_servers=[None, [1, 64], []])
    scenario = load_scenario({**source, "servers": [{"at": "a"}] * 66})
    every = 2**64 - 1
    assert scenario.workload.draw(0).visit_rules.tolist() == [[4, 0, 0], [0, every - 2, 2], [1, every, 3]]
    [request] = scenario.requests(0)
    assert (request.apart, request.allowed_servers) == (((0, 2),), (None, (1, 64), ()))


@pytest.mark.parametrize("source", [listed(), listed(apart=[[1]], allowed_servers=[[0, 1, 2]] * 3), drawn()])
def test_a_scenario_without_rules_has_no_bits(source):
    workload = load_scenario(source).workload
    assert workload.draw(0).visit_rules.size == 0


@pytest.mark.parametrize("seed", range(12))
def test_an_export_allows_the_placements_that_were_written(seed):
    source = tiny_scenario(seed, rules=True)
    scenario = load_scenario(source)
    exported = yaml.safe_load(scenario.to_yaml(0))
    assert load_scenario(exported).digest == scenario.digest
    for written, own in zip(source["workload"]["requests"], exported["workload"]["requests"], strict=True):
        for servers in product(range(len(source["servers"])), repeat=len(own["chain"])):
            assert allows(own, servers) == allows(written, servers)


def test_lists_that_overlap_keep_their_pairs():
    [request] = load_scenario(listed(apart=[[1, 2], [0, 1]])).requests(0)
    assert request.apart == ((0, 1), (1, 2))


def test_rules_change_the_digest():
    sources = listed(), listed(apart=[[0, 1]]), listed(apart=[[0, 2]]), drawn(), drawn(apart="all")
    assert len({load_scenario(source).digest for source in sources}) == len(sources)


def test_random_rules_are_an_addition():
    with_rules, without = (small_scenario(0, rules=rules)["workload"]["requests"] for rules in (True, False))
    assert with_rules != without
    assert [own | plain for own, plain in zip(with_rules, without, strict=True)] == with_rules


def test_shorthand_for_the_whole_chain():
    request = load_scenario(drawn(apart="all", allowed_servers=["a"])).requests(0)[0]
    assert (request.apart, request.allowed_servers) == (((0, 1, 2),), ((0,),) * 3)


@pytest.mark.parametrize("arrivals", [{"kind": "poisson", "rate_per_h": 5}, TENANTS])
@pytest.mark.parametrize("hidden", [False, True])
def test_each_class_gives_its_own_rules_to_episodes_and_futures(arrivals, hidden):
    plain = {
        "open": {"chain": ["nat", "nat"]},
        "random": {"chain": {"length": [1, 5]}, "rate_rps": 1},
        "fixed": {"chain": ["firewall", "nat", "firewall"], "rate_rps": 1},
    }
    ruled = {name: own | SHORTHAND if "rate_rps" in own else own for name, own in plain.items()}
    scenario, twin = (
        load_scenario(three_servers(count=30, arrivals=arrivals, classes=own)) for own in (ruled, plain)
    )
    episodes = scenario.workload.draw_many(range(3))
    futures = scenario.workload.futures(episodes[0], 9, 3, np.random.default_rng(0), lifetimes_hidden=hidden)
    for table in episodes + futures:
        requests = to_requests(table, scenario.infrastructure)
        assert_follow_the_shorthand(request for request in requests if request.rate_rps)
        assert {(own.apart, own.allowed_servers) for own in requests if not own.rate_rps} == {((), None)}
    bare = [own.model_copy(update={"apart": (), "allowed_servers": None}) for own in scenario.requests(0)]
    assert list(map(dict, bare)) == list(map(dict, twin.requests(0)))


def test_resampled_futures_keep_each_requests_rules():
    requests = load_scenario(drawn({"length": [1, 4]}, **SHORTHAND)).requests(0)
    scenario = load_scenario(three_servers(requests=requests))
    episode, rng = scenario.workload.draw(0), np.random.default_rng(0)
    for future in scenario.workload.futures(episode, 9, 3, rng, lifetimes_hidden=False):
        assert_follow_the_shorthand(to_requests(future, scenario.infrastructure))


def test_a_rule_tells_a_fork_the_class_of_a_hidden_lifetime():
    chain = {"chain": ["nat", "nat"]}
    classes = {"short": {**chain, "duration_h": 1}, "long": {**chain, "duration_h": 9, "apart": "all"}}
    workload = load_scenario(three_servers(count=20, classes=classes)).workload
    episode = workload.draw(0)
    [future] = workload.futures(episode, 19, 1, np.random.default_rng(0), lifetimes_hidden=True)
    assert future.rows["duration_h"].tolist() == episode.rows["duration_h"].tolist()


@pytest.mark.parametrize("text", ["arrival_h\n0\n1\n", "chain\nnat>firewall>nat>firewall\nfirewall\nnat\n"])
def test_classes_give_their_rules_to_a_trace(tmp_path, text):
    trace = {"path": saved(tmp_path / "trace.csv", text), "draw": True}
    scenario = load_scenario(drawn(**SHORTHAND), {"workload.trace": trace})
    assert_follow_the_shorthand(scenario.requests(0))


def test_rules_are_never_dropped_in_silence(tmp_path):
    with notes() as said:
        load_scenario(drawn(**SHORTHAND), {"workload.trace": saved(tmp_path / "trace.csv", "chain\nnat\n")})
    assert (
        "trace.csv has chains, so the classes' rules do not hold unless workload.trace.draw is true" in said
    )
    requests = load_scenario(drawn(**SHORTHAND)).requests(0)
    assert "no columns for apart" in refusal(write_trace, tmp_path / "out.csv", requests)


def test_an_override_changes_one_rule():
    scenario = load_scenario(drawn(**SHORTHAND))
    request = load_scenario(scenario, {"workload.classes.web.allowed_servers.firewall": "a"}).requests(0)[0]
    assert (request.apart, request.allowed_servers) == (((0, 2),), ((0,), (1, 2), (0,)))


def test_show_counts_the_requests_with_rules(tmp_path, capsys):
    assert main(["show", str(saved(tmp_path / "own.yaml", yaml.dump(listed(apart=[[0, 1]]))))]) == 0
    assert "1 with visits that stay apart, and 0 that may not use every server" in capsys.readouterr().out


def test_the_json_schema_knows_both_forms():
    validator = jsonschema.Draft202012Validator(scenario_schema())
    assert validator.is_valid(listed(apart=[[0, 1]], allowed_servers=[None, [1], None]))
    assert validator.is_valid(drawn(["nat"], **SHORTHAND))
    assert validator.is_valid(drawn(["nat"], apart="all", allowed_servers=["a", "east"]))
    assert not validator.is_valid(listed(apart="all"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (listed(apart=[[0, 3]]), "requests[0].apart[0]: there is no visit 3; the chain's run from 0 to 2"),
        (listed(apart=[[1, 1]]), "requests[0].apart[0]: names a visit twice"),
        (listed(apart=[0, 1]), "requests[0].apart[0]: must be a list, not 0"),
        (listed(apart=[[0, -1]]), "requests[0].apart[0][1]: must not be negative"),
        (listed(allowed_servers=[[0]]), "requests[0].allowed_servers: needs a list of servers, or null, for"),
        (listed(allowed_servers=[None, [3], None]), "requests[0].allowed_servers[1]: there is no server 3"),
        (drawn(apart="every"), "classes.web.apart: unknown value 'every'"),
        (drawn(apart=["nat"]), "classes.web.apart[0]: must be a list, not 'nat'"),
        (drawn(apart=[["nat", "ids"]]), "classes.web.apart[0][1]: unknown VNF type 'ids'"),
        (drawn(allowed_servers="west"), "classes.web.allowed_servers: unknown node or group 'west'"),
        (drawn(allowed_servers={"ids": "a"}), "classes.web.allowed_servers.ids: unknown VNF type 'ids'"),
        (drawn(allowed_servers={"nat": "c"}), "classes.web.allowed_servers.nat: no server stands on these"),
    ],
)
def test_a_wrong_rule_is_named(source, message):
    assert refusal(load_scenario, source).startswith(f"workload.{message}")
