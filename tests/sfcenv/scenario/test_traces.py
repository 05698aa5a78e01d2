import pickle

import pytest

from sfcenv import load_scenario
from sfcenv.limits import MAX_REQUESTS
from sfcenv.scenario import Request
from sfcenv.scenario.trace_writing import write_trace
from sfcenv.seeds import TEST_SEEDS, TRAINING_SEEDS, VALIDATION_SEEDS

from support.inputs import document, notes, refusal, saved

NETWORK = {"nodes": ["Zürich", "007"]}
CLEAN = """arrival_h,duration_h,chain,ingress,egress,round_trip,bandwidth_mbps,max_delay_ms
1.5,0.5,firewall>nat,Zürich,007,true,1500,40
0,2,nat,007,,false,2.5,
"""
REQUESTS = (
    Request(chain=["nat"], duration_h=2, ingress="007", bandwidth_mbps=2.5),
    Request(
        chain=["firewall", "nat"],
        arrival_h=1.5,
        duration_h=0.5,
        ingress="Zürich",
        egress="007",
        round_trip=True,
        bandwidth_mbps=1500,
        max_delay_ms=40,
    ),
)


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", count=None, **settings):
        trace = {"path": saved(tmp_path / "trace", text, encoding), **settings}
        return load_scenario(document(network=NETWORK, workload={"trace": trace, "count": count}))

    return load


def numbered(rows):
    """Request i arrives at hour i, and its bandwidth is i too. The file lists them backwards."""
    lines = (f"{row},{row},{'>'.join(['nat'] * (1 + row % 3))}\n" for row in reversed(range(rows)))
    return "arrival_h,bandwidth_mbps,chain\n" + "".join(lines)


def rows_of(scenario, seed):
    return [int(request.bandwidth_mbps) for request in scenario.requests(seed)]


SAVED_OTHERWISE = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500").replace("true", "TRUE"),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "title and empty rows": "Chain, by hour\n,,,\n\n" + CLEAN.replace("40\n", "40\n,,,,,,,\n\n"),
    "spaces": CLEAN.replace(",", " , "),
    "headers": "Arrival (s),Duration [min],CHAIN,Source,Dst,Round trip,Bandwidth Gbps,Max delay ms,id\n"
    "5400,30,firewall nat,Zürich,007,yes,1.5,40,x\n0,120,nat,007,,,0.0025\n",
    "timestamps": CLEAN.replace("_h,d", ",d")
    .replace("1.5,", "2024-03-01T01:00+01:00,")
    .replace("\n0,", "\n2024-02-29 22:30:00Z,"),
    "unix time": CLEAN.replace("_h,d", "_s,d")
    .replace("1.5,", "1710005400,")
    .replace("\n0,", "\n1710000000,"),
    "json lines": REQUESTS[1].model_dump_json()
    + '\n\n{"chain": "nat", "duration_h": 2e0, "ingress": "007", "bandwidth_mbps": 2.5}',
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", SAVED_OTHERWISE)
def test_a_trace_is_read_as_people_save_it(load, form, encoding):
    assert load(SAVED_OTHERWISE[form], encoding).requests(0) == REQUESTS


@pytest.mark.parametrize(
    "text",
    [
        "nat>firewall",
        "nat -> firewall",
        "nat→firewall",
        "nat => firewall",
        "nat, firewall",
        "nat  firewall",
        "nat;firewall",
        "['nat', 'firewall']",
        '["nat","firewall"]',
    ],
)
def test_a_chain_is_typed_in_many_ways(load, text):
    assert load(f"chain\n{text}\n").requests(0)[0].chain == ("nat", "firewall")


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["13/03/2024 10:00", "01/04/2024 9:00"], 19 * 24 - 1),
        (["3/13/24 12:30 AM", "3/13/24 12:00 PM"], 11.5),
        (["01.02.2024 10:00:00,0", "02.02.2024 10:00:36"], 24.01),
        (["2024/1/2", "2024/1/3 06:00"], 30),
        (["01/02/2024 10:00", "01/02/2024 11:00"], 1),
        (["2024-03-31 01:00:00 UTC", "2024-03-31T04:00:00+02:00"], 1),
    ],
)
def test_timestamps_count_from_the_earliest(load, times, hours):
    scenario = load("chain;time\n" + "".join(f"nat;{time}\n" for time in times))
    assert [request.arrival_h for request in scenario.requests(0)] == [0, hours]


def test_dates_with_two_readings_need_a_format(load):
    text = "chain,time\nnat,01/02/2024\nnat,02/02/2024\n"
    assert "line 2, column 2: time: '01/02/2024' may start with the day or the month" in refusal(load, text)
    assert load(text, time_format="%d/%m/%Y").requests(0)[1].arrival_h == 24
    assert load(text, time_format="%m/%d/%Y").requests(0)[1].arrival_h == 31 * 24


def test_columns_can_be_renamed_and_others_are_ignored_aloud(load):
    with notes() as said:
        scenario = load(
            "sfc,bw,duration,who\nnat,5,3,me\n",
            columns={"sfc": "chain", "BW": "bandwidth_gbps", "duration": "ignore"},
        )
    assert scenario.requests(0) == (Request(chain=["nat"], bandwidth_mbps=5000),)
    assert said[0] == "trace: ignored 1 column: who"
    assert "trace: duration_h is taken as 1 for 1 request without one" in said


def test_a_column_with_a_standard_name_can_be_given_another(load):
    text, columns = "chain,rate_rps,ingress\nnat,3,007\n", {"rate_rps": "rate_mpps", "ingress": "egress"}
    assert load(text, columns=columns).requests(0) == (Request(chain=["nat"], rate_mpps=3, egress="007"),)


def test_unix_times_count_from_the_earliest_although_one_is_missing(load):
    scenario = load("chain,arrival_s\nnat,1710000000\nnat,\nnat,1710003600\n")
    assert [request.arrival_h for request in scenario.requests(0)] == [0, 0, 1]


def test_a_key_may_first_occur_late_in_json_lines(load):
    requests = load('{"chain": "nat"}\n' * 501 + '{"chain": "nat", "rate_rps": 3}\n').requests(0)
    assert [request.rate_rps for request in requests] == [0] * 501 + [3]


BAD_TRACES = [
    ("", "trace: holds no request"),
    ("a,b\n1,2", "line 1: has no header with a column named chain"),
    (CLEAN.replace(">nat", ">nta"), "line 2, column 3: chain: unknown VNF type 'nta'; did you mean 'nat'?"),
    (CLEAN.replace(",nat,", ",,"), "line 3, column 3: chain: must not be empty"),
    (CLEAN.replace(">nat", ">"), "has a gap"),
    (CLEAN.replace(">nat", ">nat" * 64), "65 VNFs in a chain are more than the limit of 64"),
    (CLEAN.replace(">nat", ",nat"), "line 2, column 9: has 9 cells, but the header has 8; put quotes"),
    (CLEAN.replace("Zürich", "Zurich"), "line 2, column 4: ingress: unknown node 'Zurich'; did you mean"),
    (CLEAN.replace("2.5", "-2.5"), "line 3, column 7: bandwidth_mbps: must not be negative"),
    (CLEAN.replace("2.5", "NaN"), "line 3, column 7: bandwidth_mbps: must be a number, not 'NaN'"),
    (CLEAN.replace("2.5", "1e999"), "must be at most 1e+15"),
    (CLEAN.replace("0.5", "0"), "line 2, column 2: duration_h: must be greater than 0"),
    (CLEAN.replace("true", "maybe"), "line 2, column 6: round_trip: must be true or false"),
    (CLEAN.replace("bandwidth", "bandwith"), "line 1, column 7: bandwith_mbps: unknown column; did you mean"),
    (CLEAN.replace("duration_h", "duration"), "line 1, column 2: duration: unknown column"),
    (CLEAN.replace("arrival_h", "arrival"), "line 2, column 1: arrival: has no unit"),
    (CLEAN.replace("max_delay_ms", "arrival_s"), "line 1, column 8: arrival_s: says the same as 'arrival_h'"),
    (CLEAN.replace("egress", "ingress"), "line 1, column 5: the column 'ingress' occurs twice"),
    ("chain;rate_rps\nnat;1.500", "line 2, column 2: rate_rps: 1.500 is ambiguous"),
    ("chain,delay_probability\nnat,1", "must be less than 1"),
    ('note,chain\n"two\nlines",nat\nx,no', "line 4, column 2: chain: unknown VNF type 'no'"),
    (
        "chain,time\nnat,2024-01-01T00:00Z\nnat,2024-01-01T01:00",
        "line 3, column 2: time: '2024-01-01T01:00' has no time zone",
    ),
    ("chain,time\nnat,13/01/2024\nnat,01/13/2024", "orders day and month unlike the rows above"),
    ('{"chain": "nat"}\n{"chain": nat}', "line 2, column 11: expecting value"),
    ('{"chain": "nat", "chain": "nat"}', "line 1: duplicate key 'chain'"),
    ('{"chain": "nat"}\n\n{"chain": "nat", "rate_rps": true}', "line 3: rate_rps: must be a number"),
    ('{"chain": ' + "[" * 50_000, "line 1: is nested too deeply"),
    ("chain\n" + "x" * 300_000, "line 2: is longer than the limit"),
    ("chain\n" + "x\n" * (MAX_REQUESTS + 1), "2,000,001 rows are more than the limit of 2,000,000"),
]


@pytest.mark.parametrize(("text", "message"), BAD_TRACES, ids=[message for _, message in BAD_TRACES])
def test_a_fault_is_named_with_its_place(load, text, message):
    assert message in refusal(load, text)


def test_a_short_trace_is_one_episode_whole(load):
    scenario = load(numbered(29), count=10)
    assert rows_of(scenario, 0) == rows_of(scenario, TRAINING_SEEDS[5]) == list(range(29))


@pytest.mark.parametrize(
    ("rows", "parts"),
    [(30, (range(10), range(10, 20), range(20, 30))), (195, (range(117), range(117, 156), range(156, 195)))],
)
def test_each_range_of_seeds_plays_every_stretch_of_its_own_part_and_no_other(load, rows, parts):
    scenario = load(numbered(rows), count=10)
    for seeds, part in zip((TRAINING_SEEDS, VALIDATION_SEEDS, TEST_SEEDS), parts, strict=True):
        stretches = [list(part[start : start + 10]) for start in range(len(part) - 9)]
        for some_seeds in (seeds[: len(stretches)], seeds[-len(stretches) :]):
            assert sorted(rows_of(scenario, seed) for seed in some_seeds) == stretches


def test_the_first_test_episodes_share_no_request_and_each_starts_at_hour_0(load):
    with notes() as said:
        scenario = load(numbered(250), count=10)
    assert [row for seed in range(5) for row in rows_of(scenario, seed)] == list(range(200, 250))
    assert said[-1].endswith("test episodes overlap after the first 5")
    episode = [(request.arrival_h, len(request.chain)) for request in scenario.requests(1)]
    assert episode == [(row - 210, 1 + row % 3) for row in range(210, 220)]


def test_a_scenario_travels_and_varies_without_its_trace(load, tmp_path):
    scenario = load(numbered(100), count=10)
    (tmp_path / "trace").unlink()
    varied = load_scenario(pickle.loads(pickle.dumps(scenario)), {"workload.count": 3})
    assert rows_of(varied, 0) == [80, 81, 82]


def test_the_digest_follows_every_row_and_neither_path_nor_spelling(load, tmp_path):
    text = numbered(100)
    digest = load(text, count=10).digest
    elsewhere = {"trace": saved(tmp_path / "other.csv", text.replace(",", ";")), "count": "10"}
    assert load_scenario(document(network=NETWORK, workload=elsewhere)).digest == digest
    assert load(text.replace("55,55", "55,55.00000001"), count=10).digest != digest
    assert load(text, count=11).digest != digest


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_written_trace_gives_back_the_same_requests_whatever_the_names(tmp_path, name):
    types, nodes = ["a", "b", "a b", "a>b", '"x", y', "007", "[a]"], ["New York, NY", "# 1", "1.50"]
    requests = [
        {"chain": chain, "ingress": nodes[index % 3], "arrival_h": index / 7, "rejection_penalty": index}
        for index, chain in enumerate([*([vnf] for vnf in types), ["a", "b"], types])
    ]
    scenario = load_scenario(
        document(network={"nodes": nodes}, vnfs=dict.fromkeys(types), workload={"requests": requests})
    )
    write_trace(tmp_path / name, scenario.requests(0))
    assert load_scenario(scenario, {"workload.trace": tmp_path / name}).requests(1) == scenario.requests(0)
