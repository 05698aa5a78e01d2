from collections import Counter
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from sfcenv.reproduce.claims import Claim, about, at_least, at_most, between, highest, lowest
from sfcenv.reproduce.experiments import read_experiment
from sfcenv.reproduce.findings import Findings
from sfcenv.reproduce.papers import CLAIMS
from sfcenv.reproduce.tables import claims_table, notes, solver_table


@pytest.mark.parametrize(
    ("stated", "samples", "verdict"),
    [
        (about(100), [108, 109, 108, 109], "holds"),
        (about(100), [111, 112, 111, 112], "differs"),
        (about(100), [100, 118], "likely holds"),
        (about(100), [100, 122], "likely differs"),
        (about(100), [100], "likely holds"),
        (about(20, "%"), [24.5, 24.5], "holds"),
        (about(80, "%"), [74, 74], "differs"),
        (at_most(8), [8, 8], "holds"),
        (at_least(0), [-1, -1], "differs"),
        (between(20, 40), [30, np.nan, 30], "holds"),
        (between(20, 40), [np.nan], "not measured"),
    ],
)
def test_the_verdict_follows_from_the_mean_and_its_interval(stated, samples, verdict):
    assert Claim("", stated, None, np.array(samples)).verdict == verdict


def test_the_worst_point_is_chosen_by_its_mean():
    points = np.array([[0.0, 10], [4, 4], [9, 3]])
    assert (lowest(points).tolist(), highest(points).tolist()) == ([4, 4], [9, 3])


def invented(paper, figure, *, quick=False, time_limit=None):
    """A paper's studies, with `figure(cell, column)` as the result of every seed."""
    experiment = read_experiment(paper).quickened() if quick else read_experiment(paper)
    experiment = experiment.with_time_limit(time_limit)
    contests = experiment.contests()
    cells = {(contest.label, cell.policy): cell for cell, contest in contests.items()}

    def values(label, policy, column="objective"):
        return dict.fromkeys(range(30), figure(cells[label, policy], column))

    results = SimpleNamespace(
        values=values,
        remarks=lambda label, policy: SimpleNamespace(
            statuses=Counter(optimal=int(policy == "optimum")), fallbacks={"slow": 2}
        ),
    )
    return {name: Findings(name, study, contests, results) for name, study in experiment.studies.items()}


def ours(paper, figure, **options):
    return [claim.ours.mean for claim in CLAIMS[paper](invented(paper, figure, **options))]


@pytest.mark.parametrize("quick", [False, True])
def test_wang(quick):
    rents = {
        "high": 12,
        "hybrid": 6,
        "low": 3,
        "18": 1,
        "54": 3,
        "72": 7,
        "40": 10,
        "60": 8,
        "80": 7,
        "100": 6,
        "one pod": 8,
        "four pods": 6,
        "0": 5,
        "2": 3,
    }

    def figure(cell, column):
        if cell.study == "scale":
            return {"objective": {"cpf": 3, "optimum": 2}, "seconds": {"cpf": 1, "optimum": 10}}[column][
                cell.policy
            ]
        return rents.get(cell.series, rents.get(cell.x, 0)) if column == "cost_rental" else 1

    assert ours("wang", figure, quick=quick) == pytest.approx(
        [4, 2, 4, 100, 20, 30, 40, 25, 40, 40, 50, 50, 1, 90]
    )


def test_ahvar_takes_the_worst_number_of_flows():
    def figure(cell, column):
        return 60 if column == "cost_bandwidth" else 100 + int(cell.x) * (cell.policy == "ccvp")

    assert ours("ahvar", figure) == pytest.approx([20, 50, 20, 50])


@pytest.mark.parametrize("quick", [False, True])
def test_raayatpanah(quick):
    power = {"BASE": 8, "Hardware": 6, "NFV, Eq. 1": 4, "NFV, Table III": 10}
    found = ours("raayatpanah", lambda cell, _: power[cell.series], quick=quick)
    assert found == pytest.approx([100, 50, -20, -40, 25, 25, 25])


def test_luizelli():
    columns = {
        "switching_core_hours": {"ocm": 60, "gather": 80, "distribute": 120},
        "accepted": {"ocm": 30, "gather": 20, "distribute": 25},
        "seconds": {"ocm": 1, "ocm-exact": 2},
    }
    found = ours("luizelli", lambda cell, column: columns.get(column, {}).get(cell.policy, 50))
    assert found == pytest.approx([25, 10, 50, 5, 5] * 2 + [20, 40])


def test_a_solver_that_stopped_at_a_gap_is_reported():
    studies = invented("ahvar", lambda cell, column: 100 - int(cell.x) * (column == "bound"), quick=True)
    findings = list(studies.values())
    assert solver_table(findings).rows == [("flows", "10 of 20", "12.0%", "20.0%")]
    assert "optimum fell back 20 times: slow." in notes(findings)
    assert claims_table(CLAIMS["ahvar"](studies)).rows[0][2:] == ("0.0 ± 0.0%", "holds *")


def test_an_episode_that_is_played_again_for_its_plan_has_the_studys_time_limit(monkeypatch):
    play = Mock()
    monkeypatch.setattr("sfcenv.reproduce.findings.play", play)
    monkeypatch.setattr("sfcenv.reproduce.findings.played_episode", lambda *_: SimpleNamespace(chains=[]))
    invented("dinh-xuan", lambda *_: 1, time_limit=7)["edge"].table("servers_by_concurrency")
    assert {call.kwargs["time_limit"] for call in play.call_args_list} == {7}
