import base64
import io
import pickle
import re
from dataclasses import astuple, replace

import matplotlib as mpl
import networkx as nx
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist

from sfcenv import InputError, Placement, Request, SfcenvError, load_scenario, play, play_many
from sfcenv.cli import main
from sfcenv.drawing.canvas import save_figure
from sfcenv.drawing.layout import node_points
from sfcenv.drawing.network import network_figure
from sfcenv.drawing.usage import busiest_arrival, usage_of

from support.cases import case_path


def infrastructure_on(graph, name="test", **server):
    scenario = {
        "name": name,
        "network": graph,
        "servers": [{"among": "all", "resources": {"cpu": 8}, **server}],
        "vnfs": {"f": {"resources": {"cpu": 2}}},
        "workload": {"requests": [{"chain": ["f"]}]},
        "objective": {"rejection_penalty": 1},
    }
    return load_scenario(scenario).infrastructure


def with_positions(graph, positions):
    nx.set_node_attributes(graph, positions, "pos")
    return graph


@pytest.mark.parametrize(
    ("server", "load"),
    [
        ({}, 0.25),
        ({"switching": {"base_cores": 1}}, 0.375),
        ({"max_instances": 2}, 0.5),
        ({"speed_rps": 100}, 0.8),
    ],
)
def test_a_servers_load_is_that_of_its_tightest_limit(server, load):
    request = Request(chain=("f",), ingress="0", round_trip=True, rate_rps=40)
    chain = request, Placement(servers=(1,), instances=(0,), routes=(("0", "1"),))
    usage = usage_of(infrastructure_on(nx.path_graph(3), **server), [chain, chain])
    assert (usage.chains, usage.loads, usage.crossings) == (2, (None, load, None), (4, 0))


def test_the_busiest_arrival_counts_a_departure_first():
    times = [(0, 1), (1, 2), (2, 1), (3, 1)]
    assert busiest_arrival([Request(chain=("f",), arrival_h=at, duration_h=span) for at, span in times]) == 2


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(4),
        nx.petersen_graph(),
        nx.path_graph(160),
        nx.path_graph(600),
        with_positions(nx.path_graph(3), dict.fromkeys(range(3), (0, 0))),
        with_positions(nx.path_graph(3), {0: (0, 5), 1: (1, 5), 2: (2, 5)}),
        with_positions(nx.disjoint_union(nx.star_graph(4), nx.path_graph(2)), {0: (0, 0), 1: (9, 3)}),
    ],
    ids=["one", "unlinked", "small", "medium", "large", "one place", "a line", "partly known"],
)
def test_every_node_gets_a_place_of_its_own_in_the_box(graph):
    points = node_points(infrastructure_on(graph), 400, 200)
    assert len(np.unique(points.round(3), axis=0)) == len(graph)
    assert (abs(points - [200, 100]) <= [200.001, 100.001]).all()


@pytest.mark.parametrize("name", ["datacenter-large", "switching-kernel", "edge", "backbone"])
def test_no_server_covers_another(name):
    infrastructure = load_scenario(name).infrastructure
    squares = network_figure(infrastructure).axes[0].collections[-1]
    side = squares.get_sizes().max() ** 0.5
    assert len(squares.get_offsets()) == len(infrastructure.servers)
    assert 5 < side <= pdist(squares.get_offsets(), "chebyshev").min()


def test_any_name_can_be_drawn_and_no_setting_is_left_changed(tmp_path):
    font_type = mpl.rcParams["pdf.fonttype"]
    figure = network_figure(infrastructure_on(nx.path_graph(["$\\x^$", "北京"]), name="$\\oops$"))
    save_figure(figure, tmp_path / "a.pdf", tmp_path / "a.svg")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert mpl.rcParams["pdf.fonttype"] == font_type
    with pytest.raises(InputError, match="unknown picture format 'doc'"):
        save_figure(figure, tmp_path / "a.doc")


@pytest.mark.parametrize(
    ("policy", "most", "frames"), [pytest.param("optimum", 60, 4, marks=pytest.mark.slow), ("greedy", 2, 2)]
)
def test_run_animates_any_policy_in_a_bounded_number_of_frames(tmp_path, monkeypatch, policy, most, frames):
    monkeypatch.setattr("sfcenv.drawing.episodes.MOST_FRAMES", most)
    path = tmp_path / "new" / "episode.gif"
    assert main(["run", str(case_path("everything")), "--policy", policy, "--render", str(path)]) == 0
    with Image.open(path) as gif:
        assert (gif.format, gif.n_frames) == ("GIF", frames)


def test_run_animates_only_into_a_gif(capsys):
    assert main(["run", "edge", "--render", "episode.mp4"]) == 2
    assert "must name a .gif file" in capsys.readouterr().err


def shown(picture):
    """The image that a notebook gets."""
    kind, text = re.search(r'src="data:image/(\w+);base64,(.*?)"', picture._repr_html_()).groups()
    image = Image.open(io.BytesIO(base64.b64decode(text)))
    assert image.format == kind.upper()
    return image


@pytest.mark.slow
def test_an_episode_draws_itself_also_after_pickling(tmp_path):
    def requests(rng):  # pickle refuses such a function
        return [{"chain": ["fw"], "arrival_h": hour + rng.random() / 9} for hour in (0, 0.5)]

    episode = play(load_scenario(case_path("everything"), {"workload": requests}), "first-fit")
    copy = pickle.loads(pickle.dumps(episode))
    assert copy == episode == replace(episode)
    assert len(astuple(episode)) == 6
    assert shown(copy.draw(tmp_path / "a.pdf")).format == "PNG"
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert shown(copy.animate()).n_frames == 2
    with pytest.raises(InputError, match=r"path: must name a \.gif file"):
        copy.animate(tmp_path / "a.png")
    with pytest.raises(SfcenvError, match="play it again"):
        replace(episode).draw()


def test_each_episode_of_a_batch_is_drawn_with_its_own_requests(monkeypatch):
    monkeypatch.setattr("sfcenv.drawing.episodes.EpisodeDrawer.picture", lambda drawer, path: drawer.requests)
    scenario = load_scenario("backbone", {"workload.count": 3, "lifetimes": "hidden"})
    drawn = [episode.draw() for episode in play_many(scenario, "first-fit", seeds=[4, 7])]
    assert drawn == [scenario.requests(4), scenario.requests(7)]
