"""The commands and options through which users bring their own files."""

import json
import subprocess
import sys

import gymnasium as gym
import jsonschema
import pytest
import yaml

from sfcenv import load_scenario
from sfcenv.cli import main
from sfcenv.scenario import shipped_scenarios

from support.cases import CASES
from support.inputs import document, saved
from support.network_files import GML

ISLANDS = "source,target\na,b\nc,d\n"


@pytest.fixture
def sfcenv(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, check its exit code, and give its output, or else its message."""
    monkeypatch.chdir(tmp_path)

    def run(command, code=0):
        assert main(command.split()) == code
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return run


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_topology_fits_every_shipped_scenario_in_one_step(sfcenv, tmp_path, name):
    saved(tmp_path / "net.gml", GML)
    exported = yaml.safe_load(sfcenv(f"export {name} --topology net.gml --set workload.count=3"))
    assert exported["network"]["nodes"] == ["A", "B", "Zürich"]


def test_a_topology_replaces_listed_links_and_takes_further_settings(sfcenv, tmp_path):
    saved(tmp_path / "net.csv", "from,to,lag\nx,y,4")
    saved(tmp_path / "mine.json", json.dumps(document()))
    output = sfcenv("export mine.json --topology net.csv --set network.topology.attributes.delay_ms=lag")
    assert yaml.safe_load(output)["network"]["links"] == [{"between": ["x", "y"], "delay_ms": 4}]


@pytest.mark.parametrize("name", ["trace.csv", "trace.jsonl"])
def test_an_exported_trace_plays_as_the_episode_that_it_came_from(sfcenv, name):
    exported = sfcenv(f"export backbone --seed 3 --trace-out {name}")
    assert sfcenv(f"export backbone --trace {name}") == exported
    original = sfcenv("run backbone --policy first-fit --seed 3 --json")
    assert sfcenv(f"run backbone --policy first-fit --trace {name} --json") == original


def test_export_never_overwrites_what_it_reads(sfcenv, tmp_path):
    path = saved(tmp_path / "trace.csv", "chain\nnat\n")
    assert "would overwrite" in sfcenv("export backbone --trace trace.csv --trace-out trace.csv", code=2)
    assert path.read_text() == "chain\nnat\n"


def test_unreachable_servers_are_masked_and_an_unreachable_egress_is_a_rejection(tmp_path):
    network = {"topology": saved(tmp_path / "net.csv", ISLANDS)}
    workload = {"trace": saved(tmp_path / "trace.csv", "chain,ingress,egress\nnat,c,d\nnat,a,d\n")}
    scenario = load_scenario(document(network=network, workload=workload, servers=[{"among": "all"}]))
    env = gym.make("sfcenv/Placement-v0", scenario=scenario)
    assert env.reset(seed=0)[1]["action_mask"].tolist() == [False, False, True, True, True]
    assert env.step(2)[-1]["action_mask"].tolist() == [False, False, False, False, True]
    assert env.step(4)[-1]["metrics"]["rejected_unreachable"] == 1


def test_notes_go_to_stderr_once(tmp_path):
    command = [
        sys.executable,
        "-m",
        "sfcenv",
        "export",
        "backbone",
        "--topology",
        saved(tmp_path / "n", ISLANDS),
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr.count("note: n falls into 2 parts") == 1
    assert "note:" not in done.stdout


def test_show_sums_the_load_and_names_what_fits_nowhere(sfcenv, tmp_path):
    """The three arrivals find 1, 2 and 1 chains, which need 2, 3 and 1 firewalls of 2 cores."""
    vnfs = {
        "firewall": {"resources": {"cpu": 2}, "capacity_mbps": 100},
        "big": {"resources": {"cpu": 7}},
        "other": {},
    }
    requests = [
        {"chain": ["firewall"] * 2, "bandwidth_mbps": 80, "duration_h": 2},
        {"chain": ["firewall"], "bandwidth_mbps": 80, "arrival_h": 1},
        {"chain": ["firewall"], "bandwidth_mbps": 80, "arrival_h": 2},
    ]
    servers = [{"at": "a", "resources": {"cpu": 8}, "switching": "dpdk", "hosts": ["firewall", "big"]}]
    saved(
        tmp_path / "mine.json",
        json.dumps(document(vnfs=vnfs, servers=servers, workload={"requests": requests})),
    )
    lines = [" ".join(line.split()) for line in sfcenv("show mine.json --draw net.png").splitlines()]
    assert {
        "network 2 nodes: a, b",
        "1 with cpu 8 at a",
        "big fits nowhere: the servers that may host it have too little cpu",
        "other fits nowhere: no server may host it",
        "chains 1.33 2",
        "cpu 4 6 8 50% 75%",
    } <= set(lines)
    assert (tmp_path / "net.png").read_bytes().startswith(b"\x89PNG")


def test_init_writes_a_scenario_that_plays_and_keeps_an_existing_one(sfcenv, tmp_path):
    sfcenv("init")
    assert any(json.loads(sfcenv("run scenario.yaml --policy orc --json"))["placements"])
    saved(tmp_path / "scenario.yaml", "mine")
    assert "exists already" in sfcenv("init", code=2)
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


def test_the_schema_accepts_what_loads_and_flags_mistakes(sfcenv, tmp_path):
    schema = json.loads(sfcenv("schema"))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    sfcenv("init")
    for path in [*shipped_scenarios().values(), CASES / "everything.yaml", tmp_path / "scenario.yaml"]:
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    validator.validate(document(network={"topology": "net.gml", "nodes": [7]}, workload={"trace": "a.csv"}))
    validator.validate({"extends": "datacenter", "network": {"topology": {"k": 8}}, "vnfs": {"ids": None}})
    mistakes = [
        {"sevrers": []},
        {"servers": [{"idle_w": 1}]},
        {"objective": {"rejection_penalty": -1}},
        {"network": {"topology": {"kind": "fattree"}}},
        {"workload": {"count": 1e9}},
        {"workload": {"requests": [{"chain": []}]}},
    ]
    assert [mistake for mistake in mistakes if validator.is_valid(document(**mistake))] == []
    assert not validator.is_valid({})
