import math

import networkx as nx
import pytest

from sfcenv import load_scenario

from support.inputs import document, refusal, saved


def service(**fields):
    return {"workload": {"classes": {"web": {"chain": ["nat"], **fields}}}}


REQUEST = "workload.requests.0"
MISTAKES = [
    ({"sevrers": []}, "sevrers: unknown key 'sevrers'; did you mean 'servers'?"),
    ({"version": 2}, "version: this sfcenv reads version 1, not 2"),
    ({"vnfs.nat.delay_ms": -1}, "vnfs.nat.delay_ms: must not be negative, but is -1"),
    ({"vnfs.nat.delay_ms": math.nan}, "vnfs.nat.delay_ms: must be a number, not NaN"),
    ({"vnfs.nat.delay_ms": ".inf"}, "vnfs.nat.delay_ms: must be finite"),
    ({"vnfs.nat.delay_ms": 10**400}, "vnfs.nat.delay_ms: must be finite"),
    ({"vnfs.nat.delay_ms": True}, "vnfs.nat.delay_ms: must be a number, not True"),
    ({"vnfs.nat.delay_ms": "1,5"}, "vnfs.nat.delay_ms: must be a number, not '1,5'"),
    ({"vnfs.nat.max_instances": 1.5}, "vnfs.nat.max_instances: must be a whole number"),
    ({"vnfs.nat.shared": "maybe"}, "vnfs.nat.shared: must be true or false, not 'maybe'"),
    (
        {f"{REQUEST}.chain": ["nat", "firewal"]},
        "chain[1]: unknown VNF type 'firewal'; did you mean 'firewall'?",
    ),
    ({f"{REQUEST}.chain": []}, "workload.requests[0].chain: must not be empty"),
    ({f"{REQUEST}.chain": "nat"}, "workload.requests[0].chain: must be a list, not 'nat'"),
    ({f"{REQUEST}.chain": ["nat"] * 65}, "chain: has more than the limit of 64 entries"),
    ({f"{REQUEST}.egress": "B"}, "workload.requests[0].egress: unknown node 'B'; did you mean 'b'?"),
    ({f"{REQUEST}.duration_h": 0}, "duration_h: must be greater than"),
    ({f"{REQUEST}.delay_probability": 1}, "delay_probability: must be less than 1"),
    ({"workload.count": 5}, "workload.count: has no effect on listed requests"),
    ({"workload.requests": None}, "workload: give exactly one of requests, trace and classes"),
    (
        {"workload.trace": "a", "workload.endpoints": "demands"},
        "workload.endpoints: has no effect on a trace",
    ),
    ({"workload.trace": {"path": "a", "columns": {"x": "chian"}}}, "columns.x: unknown column name 'chian'"),
    ({"servers": [{"at": "c"}]}, "servers[0].at: unknown node 'c'; choose from a, b"),
    ({"servers": [{}]}, "servers[0].at: is required"),
    ({"servers.0.hosts": ["nta"]}, "servers[0].hosts[0]: unknown VNF type 'nta'; did you mean 'nat'?"),
    ({"servers.0.among": "core"}, "servers[0].among: unknown node or group 'core'"),
    ({"servers.0.count": 3}, "servers[0].count: is 3, but only 2 of its nodes are left"),
    ({"servers.0.count": 0}, "servers: place no server"),
    ({"servers.0.share": 1}, "servers[0]: give count or share, not both"),
    ({"servers.0.per_node": 1e12}, "servers are more than the limit of 8,192"),
    ({"servers.0.switching": "dkdp"}, "servers[0].switching: unknown switch 'dkdp'"),
    ({"servers.0.idle_w": 9, "servers.0.peak_w": 8}, "servers[0].peak_w: must be at least idle_w (9)"),
    ({"network.routing": "hop"}, "network.routing: unknown value 'hop'; did you mean 'hops'?"),
    ({"network.links.0.between": ["a", "a"]}, "network.links[0].between: joins 'a' to itself"),
    ({"network.links.0.between": ["a"]}, "network.links[0].between: must hold two entries"),
    ({"network.links.0.between": ["a", "b", "c"]}, "network.links[0].between: has more than"),
    (
        {"network.links": [{"between": ["a", "b"]}, {"between": ["b", "a"]}]},
        "links[1]: 'b' and 'a' are linked",
    ),
    ({"network.links": []}, "network: has no node"),
    ({"network.groups.few": ["c"]}, "network.groups.few[0]: unknown node 'c'"),
    ({"network.nodes": {"a"}}, "holds a set"),
    ({"network.topology.kind": "fattree"}, "topology.kind: unknown kind 'fattree'; did you mean 'fat_tree'?"),
    ({"network.topology": "fat_tree"}, "for the generator, write {kind: fat_tree}"),
    ({"network.topology": "absent.gml"}, "network.topology: cannot read"),
    ({"network.topology": {"kind": "fat_tree", "k": 3}}, "network.topology.k: must be even"),
    ({"network.topology": {"kind": "fat_tree", "k": 1e6}}, "nodes are more than the limit of 10,000"),
    ({"network.topology": {"kind": "topohub", "name": "sndlib/abiline"}}, "did you mean 'sndlib/abilene'?"),
    ({"network.topology": nx.DiGraph([(0, 1)])}, "must have single, undirected links"),
    ({"network.topology": nx.Graph([(0, 1, {"delay_ms": -1})])}, "link 0 - 1.delay_ms: must not be negative"),
    ({"network.topology": nx.Graph([(0, 1)], demands={0: 5})}, "demands: must map (source, target)"),
    (service(chain=["nta"]), "workload.classes.web.chain[0]: unknown VNF type 'nta'"),
    (service(chain={"length": 3, "repeats": False}), "chain.length: without repeats, 2 types make no chain"),
    (service(weight=0), "workload.classes: needs a class with a weight above 0"),
    (service(rate_rps=-1), "workload.classes.web.rate_rps: must not be negative"),
    (service(rate_rps={"uniform": [2, 1]}), "rate_rps.uniform: the lower end must come first"),
    (service(rate_rps={"uniform": [1, 2], "fixed": 1}), "rate_rps: give a number, or exactly one of"),
    (service(duration_h=0), "workload.classes.web.duration_h: must be greater than 0"),
    ({**service(), "workload.count": 1e9}, "workload.count: must be at most 2,000,000"),
    ({**service(), "workload.arrivals.kind": "poisson"}, "workload.arrivals.rate_per_h: is required"),
]


@pytest.mark.parametrize(("overrides", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named_with_its_place(overrides, message):
    assert message in refusal(load_scenario, document(), overrides)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("datacentre", "unknown scenario 'datacentre'; did you mean 'datacenter'?"),
        ("absent.yaml", "there is no file absent.yaml"),
        (7, "scenario: must be a name, a path, a dict or a Scenario, not 7"),
        ({}, "network: is required"),
    ],
)
def test_what_is_no_scenario_is_explained(source, message):
    assert refusal(load_scenario, source) == message


def test_a_file_that_holds_no_mapping_is_explained(tmp_path):
    assert refusal(load_scenario, saved(tmp_path / "a.yaml", "# nothing")).endswith("but this holds nothing")


def test_a_dict_that_holds_itself_is_refused():
    endless = document()
    endless["vnfs"]["nat"] = endless
    assert "nested deeper than the limit" in refusal(load_scenario, endless)
