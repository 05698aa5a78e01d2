"""The shipped ocm, cpf and ccvp against the plain versions that the manual shows."""

from collections import Counter
from pathlib import Path
from random import Random

import networkx as nx
import pytest

from sfcenv import VALIDATION_SEEDS, load_scenario, make_policy, play

from support.chain_choices import play_one_request
from support.playing import started
from support.random_scenarios import _without, as_batch, small_scenario, twisted
from support.slow_cases import quick_then_slow

FOLDER = Path(__file__).parents[2] / "docs" / "plain"


def plain(name):
    return make_policy(f"{FOLDER / name}.py:{name.title()}")


def assert_equal_plans(source, name, seed=0):
    fast = play(source, name, seed)
    assert play(source, plain(name), seed).plan == fast.plan
    return fast


def random_document(seed, requests, rules=False):
    document = small_scenario(seed, requests, rules) | {"lifetimes": "shown" if seed % 3 else "hidden"}
    return twisted(as_batch(document) if seed % 2 else document, seed)


def with_ahvars_prices(document, rng):
    """A connected network that routes by hops, and flows with both ends that ask for a few chains."""
    network, requests = document["network"], document["workload"]["requests"]
    _without(document, "instance_price", "energy_price", "switching_price", "delay_price")
    graph = nx.Graph(link["between"] for link in network["links"])
    graph.add_nodes_from(network["nodes"])
    network["links"] += [{"between": ends} for ends in nx.k_edge_augmentation(graph, 1)]
    network["routing"] = "hops"
    for request in requests:
        ingress, egress = rng.choices(network["nodes"], k=2)
        request.update(ingress=ingress, egress=egress, chain=rng.choice(requests[:3])["chain"])
    return document


def with_independent_servers(document):
    """As in Luizelli et al., no price or constraint spans two servers."""
    document["network"] = {"nodes": ["rack"]}
    _without(document, "ingress", "egress", "max_delay_ms", "delay_probability")
    _without(document["vnfs"], "max_instances")
    for server in document["servers"]:
        server["at"] = "rack"
        if rows := server.get("switching", {}).get(
            "measured"
        ):  # a longer sub-chain must not take fewer cores
            server["switching"] = {"measured": [row for row in rows if row["length"] == rows[0]["length"]]}
    return document


def without_ties(document, rng):
    """Each VNF of a chain has a price of its own on each server."""
    for vnf in document["vnfs"].values():
        vnf.update(resources={"cpu": rng.uniform(0.5, 2)}, shared=False)
    for server in document["servers"]:
        server["cpu_price"] = rng.uniform(0.1, 1)
    for request in document["workload"]["requests"]:
        request["chain"] = rng.sample(list(document["vnfs"]), len(request["chain"]))
    return document


RANDOM = {
    "cpf": lambda seed: random_document(seed, 15, rules=seed % 4 in (1, 2)),
    "ccvp": lambda seed: with_ahvars_prices(random_document(seed, 15), Random(seed)),
    "ocm": lambda seed: without_ties(with_independent_servers(small_scenario(seed, 12)), Random(seed)),
}


@pytest.mark.parametrize(("name", "scenario", "count"), [("cpf", "rental", 25), ("ccvp", "license", 20)])
@pytest.mark.parametrize("seed", quick_then_slow(VALIDATION_SEEDS[:5]))
def test_the_plans_are_equal_on_the_papers_scenario(name, scenario, count, seed):
    episode = assert_equal_plans(load_scenario(scenario, {"workload.count": count}), name, seed)
    assert episode.metrics["accepted"] > 10


@pytest.mark.parametrize("name", RANDOM)
@pytest.mark.parametrize("seeds", quick_then_slow([range(2), range(2, 100)]), ids=["few", "many"])
def test_the_plans_are_equal_on_random_scenarios(name, seeds):
    episodes = [assert_equal_plans(load_scenario(RANDOM[name](seed)), name) for seed in seeds]
    assert {each is None for episode in episodes for each in episode.plan.placements} == {True, False}


def cores_and_cost(decision, servers):
    trial = decision.trial()
    cores = 0.0
    for name, server in zip(decision.request.chain, servers, strict=True):
        cores += (
            trial.step_cores[server] - trial.infrastructure.vnfs[name].cpu * trial.starts_instance[server]
        )
        assert trial.place(server)
    return cores, trial.cost


def ocm_outcomes(scenario, seed):
    """Rounding decides between equal placements, so both are asked in the states of one episode."""
    env, fast, slow, outcomes = started(scenario, seed), make_policy("ocm"), plain("ocm"), Counter()
    for policy in fast, slow:
        policy.reset(scenario.infrastructure, 0)
    for request in scenario.requests(seed):
        decision = env.decision()
        expected, servers = slow.alone(decision.trial()), play_one_request(env, fast, len(request.chain))
        assert (servers is None) == (expected is None)
        if servers:
            assert cores_and_cost(decision, servers) == pytest.approx(cores_and_cost(decision, expected))
        outcomes["rejected" if servers is None else "whole" if len(set(servers)) == 1 else "cut"] += 1
    return outcomes


@pytest.mark.parametrize("name", quick_then_slow(["switching-kernel", "switching-dpdk", "switching-cuts"]))
@pytest.mark.parametrize("seed", quick_then_slow(VALIDATION_SEEDS[:3]))
def test_ocm_differs_only_in_ties_on_the_papers_scenarios(name, seed):
    rack = {"kind": "leaf_spine", "spines": 1, "leaves": 1, "hosts_per_leaf": 4}
    assert ocm_outcomes(load_scenario(name, {"network.topology": rack, "workload.count": 15}), seed)["cut"]


@pytest.mark.slow
def test_ocm_differs_only_in_ties_on_random_scenarios():
    documents = (with_independent_servers(random_document(seed, 12)) for seed in range(60))
    outcomes = sum((ocm_outcomes(load_scenario(document), 0) for document in documents), Counter())
    assert min(outcomes["rejected"], outcomes["whole"], outcomes["cut"]) > 50
