"""Functions of a finished episode: computed, resumed, changed, and added from kept plans."""

import errno
import itertools
import json
import math
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sfcenv
from sfcenv import InputError, SfcenvError
from sfcenv.benchmark import Results, contests, run_benchmark, tasks, with_shifts
from sfcenv.benchmark.report import Report
from sfcenv.cli import main

from support.benchmarks import TINY, csv_rows, edit_episodes, episodes, skip_drawing
from support.inputs import notes

SCENARIO = sfcenv.load_scenario(TINY)


def accepted(infrastructure, requests, plan):
    return sum(placement is not None for placement in plan.placements)


def times(factor):
    return lambda *episode: factor * accepted(*episode)


def first_server(infrastructure, requests, plan):
    return plan.placements[0].servers[0]


def failing_on_seed_1(fault):
    first = SCENARIO.requests(1)[0]
    return lambda infrastructure, requests, plan: fault() if requests[0] == first else 0


def run(out, policy="orc", *, keep_plans=False, force=False, **measures):
    planned = contests([TINY], {"p": policy}, range(3))
    return run_benchmark(
        planned, out, jobs=0, quiet=True, measures=measures, keep_plans=keep_plans, force=force
    )


def column(results, name):
    return list(results.values("tiny", "p", name).values())


def is_multiple(results, name, factor):
    return column(results, name) == [factor * count for count in column(results, "accepted")]


@pytest.fixture
def played(monkeypatch):
    """The seeds that were played, in order."""
    seeds, play = [], tasks.play
    monkeypatch.setattr(tasks, "play", lambda *given: seeds.append(given[2]) or play(*given))
    monkeypatch.setattr(tasks, "_SLOW_SECONDS", math.inf)
    return seeds


class Rejecting(sfcenv.HindsightPolicy):
    def plan(self, scenario, seed):
        return sfcenv.Plan(placements=[None] * 8)


def test_a_measure_is_ranked_and_covers_hindsight_plans():
    planned = contests([TINY], {"p": "orc", "no": lambda d: d.reject, "seer": Rejecting}, range(3))
    measures = {"twice": times(2), "paid": lambda infrastructure, requests, plan: plan.costs["rejection"]}
    results = run_benchmark(planned, jobs=0, quiet=True, measures=measures, rank_by="twice")
    assert is_multiple(results, "twice", 2)
    assert results.values("tiny", "seer", "paid") == dict.fromkeys(range(3), 8 * 6)
    assert "no has the lowest twice online" in str(Report(results))


def test_episodes_in_a_batch_are_measured_each_with_its_own_requests(monkeypatch):
    monkeypatch.setattr("sfcenv.benchmark.packing.DEFAULT_EPISODES", 1)
    results = run(None, start=lambda infrastructure, requests, plan: requests[1].arrival_h, twice=times(2))
    assert column(results, "start") == [SCENARIO.requests(seed)[1].arrival_h for seed in range(3)]
    assert is_multiple(results, "twice", 2)


def test_a_measure_cannot_spoil_the_next_one():
    def spoiling(infrastructure, requests, plan):
        vars(requests[0])["chain"], vars(plan)["placements"] = (), ()
        return 0

    results = run(
        None, Rejecting, a=spoiling, b=lambda _, requests, plan: len(requests[0].chain + plan.placements)
    )
    assert column(results, "b") == [2 + 8] * 3


@pytest.mark.parametrize(
    "name", ["objective", "seed", "plan", "difference", "cost_carbon", "sweep.x", "", "a\nb"]
)
def test_a_bad_name_is_refused_before_anything_is_written(tmp_path, name):
    with pytest.raises(InputError, match=r"^measures"):
        run(tmp_path / "out", **{name: accepted})
    assert not (tmp_path / "out").exists()


def test_a_column_of_the_users_is_not_overwritten(tmp_path):
    run(tmp_path)
    edit_episodes(tmp_path, lambda row: row | {"water": 7})
    with pytest.raises(InputError, match=r"measures\.water: is a column that was added"):
        run(tmp_path, water=accepted)
    assert column(run(tmp_path, twice=times(2)), "water") == [7] * 3


@pytest.mark.parametrize("value", [True, np.True_, np.float32(1), np.array(1)], ids=repr)
def test_any_single_number_will_do(value):
    assert column(run(None, one=lambda *episode: value), "one") == [1] * 3


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: 1 / 0, r"raised ZeroDivisionError: division by zero \(line \d+\)"),
        (lambda: None, "must return one finite number, not None"),
        (lambda: "1", "must return one finite number, not '1'"),
        (lambda: np.nan, "must return one finite number, not nan"),
        (lambda: -np.inf, "must return one finite number, not -inf"),
        (lambda: np.ones(1), "must return one finite number, not array"),
    ],
)
def test_a_fault_is_named_and_costs_no_episode(tmp_path, played, fault, cause):
    with pytest.raises(InputError, match=f"p on tiny, seed 1: the measure bad {cause}"):
        run(tmp_path, bad=failing_on_seed_1(fault), twice=times(2))
    results = Results(tmp_path)
    assert (column(results, "bad"), len(column(results, "twice")), results.failures) == ([0], 2, [])
    assert is_multiple(run(tmp_path, bad=times(3)), "bad", 3)
    assert played == [0, 1, 2]


def test_the_plan_of_a_slow_episode_is_kept_unasked(tmp_path, played, monkeypatch):
    monkeypatch.setattr(tasks, "_SLOW_SECONDS", 0)
    run(tmp_path, mine=times(2))
    assert is_multiple(run(tmp_path, mine=times(3)), "mine", 3)
    assert played == [0, 1, 2]


def test_a_broken_version_of_a_measure_leaves_the_stored_values(tmp_path):
    run(tmp_path, mine=times(2))
    with pytest.raises(InputError, match="seed 0: the measure mine raised TypeError"):
        run(tmp_path, mine=times(None))
    assert is_multiple(Results(tmp_path), "mine", 2)


@pytest.mark.parametrize(("keep_plans", "again"), [(True, []), (False, [1, 2])])
def test_a_measure_is_filled_in_when_it_is_added_or_changed(tmp_path, played, keep_plans, again):
    run(tmp_path, keep_plans=keep_plans, old=times(2))
    before = csv_rows(tmp_path / "episodes.csv")
    run(tmp_path, old=times(2))
    with notes() as said:
        run(tmp_path, new=times(3))
    assert any("played again, for new" in text for text in said) == bool(again)
    assert csv_rows(tmp_path / "episodes.csv") == [
        row | {"new": str(3 * int(row["accepted"]))} for row in before
    ]
    results = run(tmp_path, old=times(5), new=times(3))
    assert is_multiple(results, "old", 5)
    assert played == [0, 1, 2, *again, *again]


def test_a_change_that_the_first_plan_does_not_show_is_found(tmp_path):
    run(tmp_path, mine=failing_on_seed_1(lambda: 1))
    assert column(run(tmp_path, mine=failing_on_seed_1(lambda: 2)), "mine") == [0, 2, 0]


def test_a_change_that_no_hash_sees_is_found(tmp_path, monkeypatch):
    for price in (2, 3):
        monkeypatch.setenv("PRICE", str(price))
        results = run(tmp_path, mine=lambda *episode: int(os.environ["PRICE"]) * accepted(*episode))
        assert is_multiple(results, "mine", price)


def test_a_change_that_neither_a_hash_nor_the_first_plan_shows_is_found(tmp_path, monkeypatch):
    def is_late(infrastructure, requests, plan):
        return requests != SCENARIO.requests(0) and os.environ["IS_LATE"] == "yes"

    for setting in ("no", "yes"):
        monkeypatch.setenv("IS_LATE", setting)
        results = run(tmp_path, keep_plans=True, mine=is_late)
    assert set(column(results, "mine")[1:]) == {1}


def test_a_row_never_mixes_two_plays_even_of_equal_cost(tmp_path, monkeypatch):
    class Wavering(sfcenv.HindsightPolicy):
        def plan(self, scenario, seed):
            only = sfcenv.Placement(servers=[int(os.environ["SERVER"])], instances=[seed])
            return sfcenv.Plan(placements=[only])

    planned = contests([TINY | {"workload": {"requests": [{"chain": ["f"]}]}}], {"p": Wavering}, range(2))
    monkeypatch.setattr(tasks, "_SLOW_SECONDS", math.inf)
    for server, name in enumerate(("old", "new")):
        monkeypatch.setenv("SERVER", str(server))
        results = run_benchmark(planned, tmp_path, jobs=0, quiet=True, measures={name: first_server})
    assert (results.values("tiny", "p", "old"), column(results, "new")) == ({0: 0}, [0, 1])


@pytest.mark.slow
@pytest.mark.parametrize("stop", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_stop_at_any_write_of_a_manifest_mixes_no_values(tmp_path, monkeypatch, stop):
    replace = Path.replace
    for last in range(3):
        run(tmp_path, keep_plans=True, mine=failing_on_seed_1(lambda: 1))
        count = itertools.count()

        def stopping(draft, target, count=count, last=last):
            replace(draft, target)
            if next(count) == last:
                raise stop

        with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, SfcenvError)):  # noqa: PT012
            patch.setattr(Path, "replace", stopping)
            run(tmp_path, mine=failing_on_seed_1(lambda: 2))
        assert column(run(tmp_path, mine=failing_on_seed_1(lambda: 2)), "mine") == [0, 2, 0]


def test_an_interrupted_replay_loses_no_row(tmp_path, monkeypatch):
    run(tmp_path)
    before, play = column(Results(tmp_path), "objective"), tasks.play

    def interrupted(scenario, policy, seed):
        if seed == 1:
            raise KeyboardInterrupt
        return play(scenario, policy, seed)

    monkeypatch.setattr(tasks, "play", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, mine=accepted)
    results = Results(tmp_path)
    assert (column(results, "objective"), list(results.values("tiny", "p", "mine"))) == (before, [0])


def test_a_kept_plan_reads_back_whole_and_force_deletes_only_ours(tmp_path):
    with pytest.raises(InputError, match="keeps no plan of p on tiny for seed 2"):
        run(tmp_path).plan("tiny", "p", 2)
    assert run(tmp_path, keep_plans=True).plan("tiny", "p", 2) == sfcenv.play(TINY, "orc", 2).plan
    (tmp_path / "plans/mine.json").write_text("{}")
    run(tmp_path, force=True)
    assert [path.name for path in (tmp_path / "plans").iterdir()] == ["mine.json"]


@pytest.mark.parametrize(
    ("change", "cause"), [({"version": 2}, "reads version 1, not 2"), ({"placements": "eJw"}, "is damaged")]
)
def test_an_unreadable_plan_is_named(tmp_path, change, cause):
    results = run(tmp_path, keep_plans=True)
    path = tmp_path / "plans" / f"{episodes(tmp_path)[0]['plan']}.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
        results.plan("tiny", "p", 0)


def test_a_finished_folder_takes_a_measure_and_keeps_its_failures(tmp_path, played):
    planned = contests([TINY], {"p": "orc", "bad": lambda decision: 1 / 0}, range(2))
    run_benchmark(planned, tmp_path, jobs=0, quiet=True, keep_plans=True)
    played.clear()
    results = Results(tmp_path)
    results.add_measures({"twice": times(2)})
    assert is_multiple(results, "twice", 2)
    assert (len(results.failures), played) == (2, [])


def test_a_folder_without_all_plans_takes_none(tmp_path, played):
    results = run(tmp_path, mine=accepted)
    with pytest.raises(InputError, match="keeps the plans of 1 of its 3 episodes"):
        results.add_measures({"twice": times(2)})
    assert "twice" not in results.metrics


def test_a_graph_must_be_given_again():
    overrides = {"network.topology": nx.path_graph("abc")}
    planned = contests([TINY | {"network": {"topology": nx.path_graph("abc")}}], {"p": "orc"}, range(1))
    results = run_benchmark(planned, jobs=0, quiet=True, keep_plans=True)
    with pytest.raises(InputError, match="a folder cannot hold its Graph"):
        results.add_measures({"twice": times(2)})
    with pytest.raises(InputError, match="cannot rebuild the scenario tiny: it differs"):
        results.add_measures({"twice": times(2)}, {"network.topology": nx.cycle_graph("abc")})
    results.add_measures({"twice": times(2)}, overrides)
    assert is_multiple(results, "twice", 2)


@pytest.mark.slow
def test_the_shifts_of_a_scenario_are_rebuilt():
    planned = with_shifts(contests(["edge"], ["orc"], range(1), overrides={"workload.count": 3}))
    results = run_benchmark(planned, jobs=0, quiet=True, keep_plans=True)
    results.add_measures({"servers": lambda infrastructure, requests, plan: len(infrastructure.servers)})
    found = [results.mean(each.label, "orc", "servers").mean for each in planned]
    assert found == [len(each.scenario.infrastructure.servers) for each in planned]


@pytest.mark.slow
@pytest.mark.usefixtures("gate")
def test_the_flags_reach_workers_and_the_report(monkeypatch, capsys):
    skip_drawing(monkeypatch)
    Path("a=b.py").write_text("def count(infrastructure, requests, plan):\n    return len(requests)\n")
    flags = ["--measure", "a=b.py:count", "--measure", "size=a=b.py:count", "--keep-plans", "--jobs", "1"]
    assert (
        main(["benchmark", "tiny.json", "--policies", "p=orc", "--episodes", "2", "--out", "out", *flags])
        == 0
    )
    assert main(["report", "out", "--measure", "later=a=b.py:count", "--rank-by", "later"]) == 0
    assert [column(Results("out"), name) for name in ("count", "size", "later")] == [[8, 8]] * 3
    assert Path("out/tables/tiny-by-size_ranking.tex").exists()
    assert main(["report", "out", *["--measure", "a=b.py:count"] * 2]) == 2
    assert "the measure 'count' is given 2 times" in capsys.readouterr().err


@pytest.mark.slow
def test_a_closure_and_a_notebooks_function_reach_a_worker():
    cell = {"__name__": "__main__"}
    exec("PRICE = 3\ndef priced(infrastructure, requests, plan): return PRICE * len(requests)", cell)
    measures = {"twice": times(2), "priced": cell["priced"], "process": lambda *episode: os.getpid()}
    results = run_benchmark(contests([TINY], {"p": "orc"}, range(2)), jobs=1, quiet=True, measures=measures)
    assert is_multiple(results, "twice", 2)
    assert column(results, "priced") == [24, 24]
    assert os.getpid() not in column(results, "process")
