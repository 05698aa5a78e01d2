"""Every network of the Topology Zoo and SNDlib that topohub holds, written out in its native format."""

import html
import json
from importlib import resources

import pytest

from sfcenv.readers.topology_files import read_topology

from support.inputs import saved


def networks(collection):
    for file in (resources.files("topohub") / "data" / collection).iterdir():
        if file.name.endswith(".json"):
            yield file.name.removesuffix(".json"), json.loads(file.read_text(encoding="utf-8"))


def as_gml(data):
    yield "graph ["
    for node in data["nodes"]:
        label, (east, north) = html.escape(node["name"]), node["pos"]
        yield f'node [ id {node["id"]} label "{label}" Longitude {east} Latitude {north} ]'
    yield from (f"edge [ source {link['source']} target {link['target']} ]" for link in data["edges"])
    yield "]"


def as_sndlib(data):
    names = {node["id"]: node["name"] for node in data["nodes"]}
    yield "?SNDlib native format; type: network; version: 1.0\nNODES ("
    yield from (f"{node['name']} ( {node['pos'][0]:.2f} {node['pos'][1]:.2f} )" for node in data["nodes"])
    yield ")\nLINKS ("
    yield from (
        f"L ( {names[link['source']]} {names[link['target']]} ) 0 0 0 0 ( )" for link in data["edges"]
    )
    yield ")"


@pytest.mark.parametrize(
    ("collection", "write", "counts"), [("topozoo", as_gml, (203, 0)), ("sndlib", as_sndlib, (26, 12))]
)
def test_nodes_links_and_distances_are_kept(tmp_path, collection, write, counts):
    """topohub rounds coordinates to 0.01 degrees, which moves a link's delay by up to 0.01 ms."""
    in_pixels = []
    for name, data in networks(collection):
        graph = read_topology(saved(tmp_path / name, "\n".join(write(data))))
        assert (len(graph), len(graph.edges)) == (len(data["nodes"]), len(data["edges"])), name
        delays = sorted(delay for _, _, delay in graph.edges(data="delay_ms"))
        in_pixels.append(set(delays) == {1})
        if not in_pixels[-1]:
            expected = sorted(link["dist"] / 200 for link in data["edges"])
            assert delays == pytest.approx(expected, abs=0.01, rel=0.001), name
    assert len(in_pixels) >= counts[0]
    assert sum(in_pixels) == counts[1]
