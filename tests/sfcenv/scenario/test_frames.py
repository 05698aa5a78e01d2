"""A pandas DataFrame as a trace."""

import pickle

import numpy as np
import pytest

from sfcenv import load_scenario

from support.inputs import document, refusal

pd = pytest.importorskip("pandas")


def test_a_frame_plays_as_its_file_does(tmp_path):
    frame = pd.DataFrame({"arrival_s": np.arange(900) / 7, "chain": "firewall>nat", "bw": np.arange(900)})
    frame.to_csv(tmp_path / "trace.csv", index=False)
    digest = load_scenario("datacenter", {"workload.trace": tmp_path / "trace.csv"}).digest
    for change in ({"workload": frame}, {"workload.trace": frame}, {"workload.trace": {"path": frame}}):
        assert load_scenario("datacenter", change).digest == digest


def test_lists_timestamps_and_gaps_are_read():
    times = pd.DatetimeIndex(["2024-03-01 10:00", "2024-03-01 10:30", "2024-03-01 12:00"], name="arrival")
    chains = [["nat", "firewall"], ("nat",), np.array(["firewall", "nat"])]
    frame = pd.DataFrame({"chain": chains, "max_delay_ms": [1.5, None, 3]}, times)
    requests = load_scenario(document(workload=frame)).requests(0)
    assert [own.chain for own in requests] == list(map(tuple, chains))
    assert [(own.arrival_h, own.max_delay_ms) for own in requests] == [(0, 1.5), (0.5, None), (2, 3)]


def test_a_scenario_keeps_its_own_copy_through_overrides_and_pickling():
    frame = pd.DataFrame({"arrival_h": [0.0, 1, 2], "duration_h": 9})
    scenario = load_scenario("datacenter", {"workload": frame})
    frame["arrival_h"] += 1
    shorter = load_scenario(pickle.loads(pickle.dumps(scenario)), {"workload.trace.max_duration_h": 2})
    assert [(own.arrival_h, own.duration_h) for own in shorter.requests(0)] == [(0, 2), (1, 2), (2, 2)]
    assert load_scenario(scenario, {"workload": frame}).requests(0)[0].arrival_h == 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"chain": ["nat", "dpi"]}, "the DataFrame, line 3, column 1: chain: unknown VNF type 'dpi'"),
        (
            {"chain": ["nat"], "rate_rps": ["x"]},
            "the DataFrame, line 2, column 2: rate_rps: must be a number",
        ),
        ({"chain": []}, "the DataFrame: holds no request"),
        ({"chain": ["nat"], "apart": [[[0]]]}, "a trace has no columns for apart and allowed_servers"),
    ],
)
def test_a_fault_is_named(columns, message):
    assert refusal(load_scenario, document(workload=pd.DataFrame(columns))).startswith(message)
