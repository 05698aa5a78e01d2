"""A trace that keeps its hour of the day."""

from datetime import datetime, timedelta

import pytest

from sfcenv import TRAINING_SEEDS, load_scenario

from support.inputs import document, refusal, saved

START = datetime(2024, 3, 1, 22, 30)
UNIX_START = 19_783 * 86_400 + 81_000


def load(tmp_path, heading, time_of, **settings):
    """A request every five hours, with its number as its rate."""
    rows = "".join(f"{time_of(5 * number)},nat,{number}\n" for number in range(30))
    path = saved(tmp_path / "trace.csv", f"{heading},chain,rate_rps\n{rows}")
    trace = {"path": path, "keep_hour_of_day": True, **settings}
    return load_scenario(document(workload={"trace": trace, "count": 3}))


@pytest.mark.parametrize(
    ("heading", "time_of"),
    [
        ("arrival_h", lambda hours: 22.5 + hours),
        ("arrival_s", lambda hours: UNIX_START + 3600 * hours),
        ("arrival", lambda hours: START + timedelta(hours=hours)),
        ("arrival", lambda hours: f"{START + timedelta(hours=hours + 2)}+02:00"),
    ],
)
def test_an_episode_starts_at_its_hour_of_the_first_day(tmp_path, heading, time_of):
    scenario = load(tmp_path, heading, time_of)
    for seed in (0, 1, *TRAINING_SEEDS[:4]):
        requests = scenario.requests(seed)
        first_hour = (22.5 + 5 * requests[0].rate_rps) % 24
        assert [own.arrival_h for own in requests] == pytest.approx([first_hour + 5 * n for n in range(3)])


def test_the_hour_counts_in_the_digest(tmp_path):
    early, late = (
        load(tmp_path, "arrival", lambda hours, shift=shift: START + timedelta(hours=hours + shift))
        for shift in (0, 1)
    )
    assert (
        len(
            {early.digest, late.digest, load_scenario(late, {"workload.trace.keep_hour_of_day": None}).digest}
        )
        == 3
    )


def test_a_compressed_trace_has_no_hour_of_the_day(tmp_path):
    assert "keep_hour_of_day: cannot hold" in refusal(load, tmp_path, "arrival_h", float, load_erlangs=9)
