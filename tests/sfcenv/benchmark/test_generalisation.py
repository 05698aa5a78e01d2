import json
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from sfcenv import InputError, Policy, load_scenario
from sfcenv.benchmark import Results, contests, run_benchmark, with_shifts
from sfcenv.benchmark.report.charts import Charts
from sfcenv.benchmark.report.generalisation import generalisations
from sfcenv.benchmark.report.standings import Standings
from sfcenv.cli import main
from sfcenv.seeds import policy_seed

from support.benchmarks import TINY, skip_drawing
from support.cases import case_path


def shifts_of(scenario, **overrides):
    planned = with_shifts(contests([scenario], ["orc"], overrides=overrides))
    return {"=".join(*each.sweep.items()) if each.sweep else "": each.scenario for each in planned}


@pytest.fixture(scope="module", params=["backbone", "datacenter"])
def shifts(request):
    return shifts_of(request.param)


def graph_of(scenario):
    return nx.Graph(link.between for link in scenario.infrastructure.network.links)


def hours(scenario):
    """That a request arrives after the one before it, in the mean."""
    return (
        np.mean([scenario.workload.draw(seed).rows["arrival_h"][-1] for seed in range(40)])
        / scenario.workload.count
    )


def test_the_load_moves_the_arrivals_alone(shifts):
    assert shifts["load=2"].infrastructure == shifts[""].infrastructure
    assert hours(shifts["load=2"]) == pytest.approx(hours(shifts[""]) / 2, rel=0.1)


@pytest.mark.parametrize("more", [-1, 2])
def test_every_chain_gets_so_many_more_vnfs(shifts, more):
    def lengths(scenario):
        return np.concatenate([scenario.workload.draw(seed).rows["length"] for seed in range(20)])

    assert lengths(shifts[f"chain_length={more}"]).mean() == pytest.approx(
        lengths(shifts[""]).mean() + more, abs=0.05
    )


def test_rewiring_keeps_the_requests_the_servers_and_each_nodes_links(shifts):
    old, new = shifts[""], shifts["topology=100"]
    assert (new.requests(0), new.infrastructure.servers) == (old.requests(0), old.infrastructure.servers)
    assert dict(graph_of(new).degree) == dict(graph_of(old).degree)
    assert nx.is_connected(graph_of(new))
    assert np.mean([graph_of(old).has_edge(*link) for link in graph_of(new).edges]) < 0.25


def test_a_larger_network_has_as_much_load_on_each_server(shifts):
    old, new = shifts[""], shifts["size=4"]
    degrees, old_degrees = (Counter(dict(graph_of(each).degree).values()) for each in (new, old))
    assert degrees == {degree: 4 * nodes for degree, nodes in old_degrees.items()}
    assert nx.is_connected(graph_of(new))
    assert len({server.at for server in new.infrastructure.servers}) == 4 * len(old.infrastructure.servers)
    assert hours(new) == pytest.approx(hours(old) / 4, rel=0.1)
    copies = Counter(request.ingress.partition("#")[2] for request in new.requests(0))
    assert sorted(copies.values()) == pytest.approx([old.workload.count] * 4, rel=0.25)


def test_prices_move_for_servers_or_else_for_the_network(shifts):
    old, new = shifts[""].infrastructure, shifts["prices=2"].infrastructure
    assert new.servers[0].site_price == 2 * old.servers[0].site_price
    assert new.vnfs["nat"].license_price == 2 * old.vnfs["nat"].license_price
    assert (new.objective.delay_price, new.objective.rejection_penalty) == (
        old.objective.delay_price,
        old.objective.rejection_penalty,
    )
    assert shifts_of("edge")["prices=2"].infrastructure.objective.delay_price == 2


def test_a_batch_grows_and_hidden_lifetimes_are_shown():
    moved = shifts_of("rental", lifetimes="hidden")
    assert moved["load=1.5"].workload.count == 15
    assert moved["lifetimes=shown"].infrastructure.lifetimes == "shown"


def test_a_trace_is_compressed(tmp_path):
    (tmp_path / "trace.csv").write_text("arrival_h,duration_h,chain\n0,1,f\n2,1,f\n4,1,f\n")
    moved = shifts_of({**TINY, "workload": {"trace": str(tmp_path / "trace.csv"), "count": 3}})
    assert [request.arrival_h for request in moved["load=2"].requests(0)] == pytest.approx([0, 1, 2])


def test_rules_follow_their_nodes_into_a_larger_network():
    service = {"chain": ["firewall", "nat"], "apart": "all", "allowed_servers": {"nat": "host0"}}
    moved = shifts_of({**load_scenario("datacenter").document, "workload": {"classes": {"web": service}}})
    request, servers = moved["size=2"].requests(0)[0], moved["size=2"].infrastructure.servers
    assert [servers[index].at for index in request.allowed_servers[1]] == ["host0", "host0#2"]
    assert moved["chain_length=1"].requests(0)[0].apart == ((0, 1, 2),)


def test_a_functions_requests_do_not_move(caplog):
    moved = shifts_of("datacenter", workload=lambda rng: [{"chain": ["nat"], "rate_rps": rng.random()}])
    assert moved["topology=30"].requests(0) == moved[""].requests(0)
    assert "datacenter (load=2) is left out: its requests come from a function" in caplog.text


def test_what_cannot_move_is_left_out_with_a_note(caplog):
    assert set(shifts_of(case_path("edge"))) == {"", "prices=0.5", "prices=2", "lifetimes=hidden"}
    assert "edge (load=2) is left out: its requests are listed" in caplog.text
    assert "edge (topology=30) is left out: it would change nothing" in caplog.text


def test_a_sweep_is_refused():
    with pytest.raises(InputError, match="a sweep cannot be shifted"):
        with_shifts(contests([load_scenario(TINY)], ["orc"], sweep={"workload.count": [2]}))


def test_a_reference_that_crashed_on_a_shift_shows_no_mean_of_its_other_episodes(tmp_path):
    class Fragile(Policy):
        def reset(self, infrastructure, seed):
            assert (infrastructure.lifetimes, seed) != ("hidden", policy_seed(1))

        def act(self, decision):
            return decision.reject

    origin, *_, shift = with_shifts(contests([TINY], {"p": Fragile}, range(2)))
    results = run_benchmark([origin, shift], tmp_path, jobs=0, quiet=True)
    assert [(failure.scenario, failure.seed) for failure in results.failures] == [(shift.label, 1)]
    (shown,) = generalisations([Standings(results, each, "p") for each in results.manifest.scenarios])
    assert shown.table().columns["p"] == ["48.00 ± 0.00", "n/a"]


def test_one_command_gives_the_table_and_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    skip_drawing(monkeypatch)
    Path("tiny.json").write_text(json.dumps(TINY))
    command = "benchmark tiny.json --generalise --policies first-fit --episodes 2 --jobs 0 --out out"
    assert main(command.split()) == 0
    assert "Generalisation from tiny" in capsys.readouterr().out
    assert Path("out/figures/generalisation-from-tiny_shifts.png").exists()

    results = Results("out")
    (shown,) = generalisations([Standings(results, each, "greedy") for each in results.manifest.scenarios])
    charts = Charts(dict.fromkeys(("first-fit", "shadow-price", "greedy", "orc"), False))
    load_panel = shown.figure(charts).axes[0]
    own, greedy = (results.mean("tiny (load=2)", name).mean for name in ("first-fit", "greedy"))
    at_twice_the_load = [line.get_ydata()[-1] for line in load_panel.lines[1:]]
    assert own != greedy
    assert pytest.approx(100 * (own / greedy - 1)) in at_twice_the_load
