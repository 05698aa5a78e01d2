"""Third-party files, from the folder that SFCENV_REAL_FILES names, against counts made by other parsers."""

import os
from pathlib import Path

import pytest

from sfcenv import load_scenario
from sfcenv.readers.topology_files import read_topology

FOLDER = Path(os.environ.get("SFCENV_REAL_FILES", ""))
MATRIX = "demandMatrix-abilene-zhang-5min-20040302-1830.xml"
COUNTS = {  # nodes, linked pairs, demands, their sum
    "Abilene.graphml": (11, 14, 0, 0),
    "Abilene.gml": (11, 14, 0, 0),
    "Geant2012.graphml": (40, 61, 0, 0),
    "Interoute.graphml": (110, 146, 0, 0),
    "Interoute.gml": (110, 146, 0, 0),
    "BtLatinAmerica.gml": (51, 50, 0, 0),
    "abilene.xml": (12, 15, 132, 3000002),
    "atlanta.txt": (15, 22, 210, 136726),
    "atlanta.xml": (15, 22, 210, 136726),
    MATRIX: (12, 0, 132, 3915.294),
    "triangle.graphml": (3, 3, 0, 0),
    "CSTNet.gml": (27, 36, 0, 0),
    "topology_baseline.brite": (22, 27, 0, 0),
}

pytestmark = [
    pytest.mark.real_files,
    pytest.mark.skipif(not os.environ.get("SFCENV_REAL_FILES"), reason="SFCENV_REAL_FILES is not set"),
]


@pytest.mark.parametrize("name", COUNTS)
def test_every_node_link_and_demand_is_kept(name):
    graph = read_topology(FOLDER / name)
    demands = graph.graph["demands"]
    assert (len(graph), len(graph.edges), len(demands), round(sum(demands.values()), 3)) == COUNTS[name]


@pytest.mark.parametrize("scenario", ["backbone", "datacenter", "edge"])
@pytest.mark.parametrize("name", COUNTS)
def test_each_fits_the_shipped_scenarios(scenario, name):
    loaded = load_scenario(scenario, {"network.topology": FOLDER / name})
    assert len(loaded.infrastructure.network.nodes) == COUNTS[name][0]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Abilene.gml", "Abilene.graphml"),
        ("Interoute.gml", "Interoute.graphml"),
        ("atlanta.txt", "atlanta.xml"),
    ],
)
def test_two_formats_of_one_network_agree(one, other):
    first, second = read_topology(FOLDER / one), read_topology(FOLDER / other)
    assert (dict(first.nodes), dict(first.edges), first.graph) == (
        dict(second.nodes),
        dict(second.edges),
        second.graph,
    )


def test_a_matrix_replaces_the_networks_demands():
    graph = read_topology(FOLDER / "abilene.xml", demands=FOLDER / MATRIX)
    assert (len(graph.edges), round(sum(graph.graph["demands"].values()), 3)) == (15, 3915.294)


def test_distances_agree_with_topohubs():
    """topohub takes the earth's radius as 6,372.8 km."""
    graph = read_topology(FOLDER / "abilene.xml")
    for link in load_scenario("backbone").infrastructure.network.links:
        assert graph.edges[link.between]["delay_ms"] == pytest.approx(link.delay_ms, rel=0.005)
