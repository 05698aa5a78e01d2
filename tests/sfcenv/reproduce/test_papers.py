"""Each paper's claims, on invented results."""

from functools import cache
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from sfcenv.reproduce.experiments import Cell, read_experiment
from sfcenv.reproduce.findings import Findings
from sfcenv.reproduce.papers import CLAIMS
from sfcenv.reproduce.spans import mean_over_seeds
from sfcenv.reproduce.tables import notes, solver_table


@cache
def planned(paper):
    experiment = read_experiment(paper)
    if paper == "raayatpanah":  # its full grid takes seconds to load
        quick = experiment.quick.model_copy(update={"episodes": 2})  # one seed gives no verdict
        experiment = experiment.model_copy(update={"quick": quick})
    return experiment, experiment.slots(quick=paper == "raayatpanah")


def invented(paper, figure):
    """A paper's studies, with `figure(cell, column)` as the result of every seed. None is a blank."""
    experiment, slots = planned(paper)
    cells = {(slot.contest.label, cell.policy): cell for cell, slot in reversed(slots.items())}

    def values(label, policy, column="objective"):
        value = figure(cells[label, policy], column)
        return {} if value is None else dict.fromkeys(slots[cells[label, policy]].entry.seeds, value)

    results = SimpleNamespace(values=values, remarks=lambda *_: SimpleNamespace(fallbacks={"slow": 2}))
    return {name: Findings(name, study, slots, results) for name, study in experiment.studies.items()}


def rows(paper, figure):
    return {row.subject: row for row in CLAIMS[paper](invented(paper, figure))}


def ends(row):
    return pytest.approx([mean_over_seeds(end) for end in (row.ours.low, row.ours.found, row.ours.high)])


def test_cells_that_would_play_the_same_episodes_share_them():
    slots = planned("wang")[1]
    default = slots[Cell("delay-bound", "", "p = 0.9", "20", "optimum")]
    assert slots[Cell("repetition", "", "20 ms", "0", "optimum")] is default
    assert slots[Cell("scale", "mixed machines", "", "16", "optimum")] is default
    assert slots[Cell("repetition", "", "20 ms", "1", "optimum")] is not default
    beside = slots[Cell("scale", "mixed machines", "", "16", "cpf")].contest
    assert [entry.name for entry in beside.entries] == ["cpf", "gather"]


def test_options_overrule_a_studys_exceptions():
    experiment, usual = planned("wang")
    largest = experiment.studies["scale"].model_copy(
        update={"without": ("16", "54", "128", "small machines")}
    )
    experiment = experiment.model_copy(update={"studies": {"scale": largest}})

    def entry(slots):
        found = slots[Cell("scale", "mixed machines", "", "256", "optimum")].entry
        return len(found.seeds), found.time_limit

    assert entry(usual) == (5, 6)
    assert entry(experiment.slots(time_limit=77)) == (5, 77)
    assert entry(experiment.slots(quick=True)) == (1, experiment.quick.time_limit)
    assert entry(experiment.slots(quick=True, time_limit=77)) == (1, 77)


@pytest.mark.parametrize("paper", CLAIMS)
def test_without_results_nothing_is_measured(paper):
    assert all(np.isnan(row.ours.low).all() for row in rows(paper, lambda *_: None).values())


def test_wang(monkeypatch):
    monkeypatch.setattr(Findings, "episodes", lambda *_: [None] * 10)
    rents = {"40": 10, "60": 8, "18": 15, "54": 16, "72": 20}

    def figure(cell, column):
        is_refused = cell.matches(("utilisation", "20 ms", "72"))
        rent = 60 if is_refused else 3 if cell.policy == "cpf" else rents.get(cell.x, 2.2)
        bound = {"optimum": rent - 2 * (cell.x == "60")}.get(cell.policy)
        return {"objective": rent, "bound": bound, "acceptance": 1 - is_refused / 10}.get(column, 1)

    found = rows("wang", figure)
    assert ends(found["Saved by 60 ms instead of 40, at p = 0.9"]) == [20, 20, 40]
    assert found["Saved by 60 ms instead of 40, at p = 0.9"].verdict is None
    assert ends(next(row for subject, row in found.items() if subject.startswith("Rental's rise"))) == [3] * 3
    assert found["Episodes that fit at 72% and 20 ms"].verdict == "agrees by fitting"
    assert found["Episodes that fit at 72% and 150 ms"].verdict == "differs"
    assert ends(found["CPF above the optimum on 16 small machines"]) == [100 * 0.8 / 2.2] * 3
    assert found["Example run, low capacity: VMs"].ours.high[0] == np.inf  # an annealed plan proves nothing
    example = [row for row in found.values() if "20 ms mean" in getattr(row, "tuned", "")]
    assert len(example) == 3 * 5 + 2  # five figures of three fleets, and two ratios
    assert all(row.is_fitted and row.lacks for row in example)


def test_a_rejection_proves_that_chains_do_not_fit_only_with_its_bound(monkeypatch):
    monkeypatch.setattr(Findings, "episodes", lambda *_: [None] * 10)
    columns = {"objective": 60, "bound": 30, "acceptance": 0.9}
    found = rows("wang", lambda _, column: columns.get(column, 1))
    assert ends(found["Episodes that fit at 72% and 20 ms"]) == [0, 0, 100]


def test_ahvar_takes_the_worst_number_of_flows():
    def figure(cell, column):
        columns = {"cost_bandwidth": 60, "acceptance": 1, "bound": 96 if cell.policy == "optimum" else None}
        return columns.get(column, 100 + int(cell.x) * (cell.policy == "ccvp"))

    studies = invented("ahvar", figure)
    above, communication, rise, *_ = CLAIMS["ahvar"](studies)
    assert (ends(above), ends(communication), ends(rise)) == ([20, 20, 25], [50] * 3, [100 * 16 / 44] * 3)
    assert solver_table(studies.values()).rows == [("flows", "0 of 100", "4.0%", "4.0%")]
    assert "optimum fell back 20 times: slow." in notes([], studies.values())


@pytest.mark.parametrize(("base_gap", "verdict"), [(0, "holds"), (1, None)])
def test_raayatpanah(base_gap, verdict):
    power = {"BASE": 8, "Hardware": 6, "NFV, Eq. 1": 4, "NFV, Table III": 10}

    def figure(cell, column):
        gap = base_gap * (column == "bound" and cell.series == "BASE")
        return 1 if column == "acceptance" else power[cell.series] - gap

    claims = [row for row in rows("raayatpanah", figure).values() if hasattr(row, "verdict")]
    assert [mean_over_seeds(row.ours.found) for row in claims] == pytest.approx(
        [25, 25, 50, 50, 50, -40, -40, -25]
    )
    assert [row.verdict for row in claims if not row.lacks] == [verdict, "holds", "differs"]


def test_luizelli():
    columns = {
        "switching_core_hours": {"ocm": 60, "gather": 80, "distribute": 120},
        "accepted": {"ocm": 30, "gather": 20, "distribute": 25},
        "acceptance": {"distribute": 0.25},
        "core_hours": {"ocm": 2100},
        "seconds": {"ocm": 1, "ocm-exact": 2},
    }
    found = rows("luizelli", lambda cell, column: columns.get(column, {}).get(cell.policy, 50)).values()
    figures = [mean_over_seeds(row.ours.found) for row in found if hasattr(row, "verdict")]
    assert figures == pytest.approx([25, 50, 2, 25, 10, 10, 5, 5] * 2 + [20, 40])
    fitted = [row.verdict for row in found if hasattr(row, "verdict") and row.subject.startswith("fitted")]
    assert fitted == ["agrees by fitting", "not testable", "not testable", *["agrees by fitting"] * 5]


def test_all_servers_are_in_use_from_one_service_past_the_last_with_an_idle_one(monkeypatch):
    servers = {"9": 5, "10": 3.5, "11": 4.9, "12": 4.995, "13": 5}
    monkeypatch.setattr(Findings, "_played_again", lambda *_: [Mock()])
    breakdown = SimpleNamespace(measure=lambda _: servers)
    measures = "servers_by_concurrency", "one_server_by_service", "response_ms_by_service"
    monkeypatch.setattr("sfcenv.reproduce.findings.FROM_PLANS", dict.fromkeys(measures, breakdown))
    found = rows("dinh-xuan", lambda *_: 1)
    assert ends(found["Services from which RO uses all five servers 99% of the time"]) == [12] * 3
    others = found["Services from which each of STO, ORC and CEN uses all five servers 99% of the time"]
    assert (ends(others), others.stated.text) == ([12] * 3, "11")


def test_an_episode_that_is_played_again_for_its_plan_has_the_studys_time_limit(monkeypatch):
    play = Mock()
    monkeypatch.setattr("sfcenv.reproduce.findings.play", play)
    monkeypatch.setattr("sfcenv.reproduce.findings.played_episode", Mock())
    invented("ahvar", lambda *_: 1)["flows"].episodes("optimum")
    limit = planned("ahvar")[0].studies["flows"].time_limit
    assert [call.kwargs["time_limit"] for call in play.call_args_list] == [limit] * 10
