"""A workload that is a function of a random generator."""

import pickle
import random
from functools import partial

import cloudpickle
import numpy as np
import pytest
import yaml

import sfcenv
from sfcenv import InputError, Request, load_scenario
from sfcenv.cli import main

from support.inputs import document, notes, refusal, saved

RARITY = 1e-9


def hourly(rng, count=4):
    return [{"chain": ["nat"], "arrival_h": hour, "rate_rps": rng.random()} for hour in range(count)]


def load(function, **settings):
    return load_scenario(
        document(), {"workload": function} | {f"workload.{k}": v for k, v in settings.items()}
    )


def faulty_with_seed_7(fault):
    """The function returns `fault()` for seed 7 only."""
    state = np.random.default_rng(7).bit_generator.state

    def mine(rng):
        return fault() if rng.bit_generator.state == state else hourly(rng)

    return mine


def test_the_generator_is_that_of_the_seed():
    for scenario in (load(hourly), load_scenario(document(workload=hourly))):
        assert [own.rate_rps for own in scenario.requests(5)] == np.random.default_rng(5).random(4).tolist()
        assert not scenario.workload.episodes_overlap(range(30))


def test_requests_may_come_in_any_form_and_order():
    def mixed(rng):
        yield Request(chain=["nat", "nat"], arrival_h=2, apart=[[0, 1]])
        yield {"chain": np.array(["firewall"]), "arrival_h": np.float32(1), "round_trip": np.True_}
        yield {"chain": "nat > firewall", "rate_rps": rng.integers(9)}

    requests = load(mixed).requests(0)
    assert [own.chain for own in requests] == [("nat", "firewall"), ("firewall",), ("nat", "nat")]
    assert (requests[1].round_trip, requests[2].apart) == (True, ((0, 1),))


def test_a_data_frame_omits_what_is_missing():
    pd = pytest.importorskip("pandas")

    def table(rng):
        columns = {"chain": [["nat"], "firewall>nat"], "max_delay_ms": [None, 5], "rate_rps": rng.random(2)}
        return pd.DataFrame(columns, index=pd.Index([1, 2], name="arrival_h"))

    found = [(own.chain, own.arrival_h, own.max_delay_ms) for own in load(table).requests(0)]
    assert found == [(("nat",), 1, None), (("firewall", "nat"), 2, 5)]


def test_a_count_takes_the_earliest_requests_of_episodes_that_vary():
    scenario = load(lambda rng: hourly(rng, rng.integers(3, 30))[::-1], count=3)
    assert {tuple(own.arrival_h for own in scenario.requests(seed)) for seed in range(5)} == {(0, 1, 2)}


def test_a_rare_long_chain_can_be_announced():
    function = faulty_with_seed_7(lambda: [{"chain": ["nat"] * 3}] * 4)
    assert len(load(function, longest_chain=3).requests(7)[0].chain) == 3


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError: division by zero ("),
        (lambda: ({}["x"] for _ in "a"), "raised KeyError: 'x'"),
        (lambda: None, "must return a list of dicts or Requests, or a DataFrame, not None"),
        (
            lambda: {"chain": ["nat"]},
            "must return a list of dicts or Requests, or a DataFrame, not a mapping",
        ),
        (list, "returned no request"),
        (lambda: [{"chain": ["nat"]}] * 5, "returned 5 requests, but every episode has 4"),
        (lambda: [{"chain": ["nat"]}, 3], "requests[1]: must be a mapping of keys to values, not 3"),
        (lambda: [{"chain": ["nat"], "rate_rps": np.nan}], "requests[0].rate_rps: must be a number, not NaN"),
        (lambda: [{"chain": ["nat"], "arival_h": 1}], "requests[0].arival_h: unknown key"),
        (lambda: [{"chain": "dpi"}], "requests[0].chain: unknown VNF type 'dpi'"),
        (lambda: [{"chain": ["nat"], "egress": "z"}] * 4, "requests[0].egress: unknown node 'z'"),
        (lambda: [{"chain": ["nat"] * 2}] * 4, "requests[0].chain: has 2 VNFs, but at most 1 were expected"),
    ],
)
def test_a_fault_is_named_with_its_seed_and_place(fault, message):
    scenario = load(faulty_with_seed_7(fault))
    assert refusal(scenario.requests, 7).startswith(f"the workload mine with seed 7: {message}")


def test_an_exception_keeps_its_traceback():
    with pytest.raises(InputError) as caught:
        load(faulty_with_seed_7(lambda: 1 / 0)).requests(7)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_global_randomness_is_refused():
    message = refusal(load, lambda rng: [{"chain": ["nat"], "rate_rps": random.random()}])
    assert message.startswith("the workload <lambda> with seed 0: gave other requests on a second call")


def test_an_ignored_generator_is_said():
    with notes() as said:
        scenario = load(lambda rng: hourly(np.random.default_rng(0)))
    assert said == ["<lambda> gives the same requests for different seeds; does it use its generator?"]
    assert scenario.workload.episodes_overlap(range(2))


def test_functions_that_rarely_differ_have_their_own_digests(monkeypatch):
    def rare(rng, chance):
        return [{"chain": ["nat"], "rate_rps": rng.random(), "round_trip": rng.random() < chance}]

    def closure(chance):
        return lambda rng: rare(rng, chance)

    class Rare:
        def __init__(self, chance):
            self.chance = chance

        def __call__(self, rng):
            return rare(rng, self.chance)

    def by_global(rng):
        return rare(rng, RARITY)

    functions = [lambda rng: rare(rng, 1e-9), lambda rng: rare(rng, 2e-9), by_global]
    for chance in (1e-9, 2e-9):
        functions += [closure(chance), partial(rare, chance=chance), Rare(chance), Rare(-chance).__call__]
    scenarios = list(map(load, functions))
    monkeypatch.setitem(globals(), "RARITY", 2e-9)
    scenarios.append(load(by_global))
    assert len({scenario.requests(0) for scenario in scenarios}) == 1
    assert len({scenario.digest for scenario in scenarios}) == len(scenarios)
    assert load(closure(1e-9)).digest == scenarios[3].digest


def test_a_pickled_scenario_has_the_same_episodes():
    for dumps, function in ((pickle.dumps, hourly), (cloudpickle.dumps, lambda rng: hourly(rng, 2))):
        scenario = load(function)
        copy = pickle.loads(dumps(scenario))
        assert (copy.digest, copy.requests(3)) == (scenario.digest, scenario.requests(3))


def scaled(rng):
    return [{"chain": ["nat"], "rate_rps": rng.random() / RARITY}]


def test_a_copy_refuses_a_function_that_has_changed(monkeypatch):
    pickled = pickle.dumps(load(scaled))
    monkeypatch.setitem(globals(), "RARITY", 2e-9)
    assert "gives other requests than when it was loaded" in refusal(pickle.loads(pickled).requests, 5)


def test_a_fork_resamples_the_past_and_says_so():
    workload = load(partial(hourly, count=30)).workload
    episode = workload.draw(0)
    with notes() as said:
        futures = workload.futures(episode, 2, 5, np.random.default_rng(0), lifetimes_hidden=False)
    assert {rate for own in futures for rate in own.rows["rate_rps"]} == set(episode.rows["rate_rps"][:3])
    assert said == ["a fork does not call hourly: its later requests are resampled from those so far"]


def test_another_source_replaces_the_function(tmp_path):
    trace = saved(tmp_path / "trace.csv", "chain\nfirewall\n")
    for change in ({"workload.trace": trace}, {"workload.requests": [{"chain": ["firewall"]}]}):
        assert load_scenario(load(hourly, longest_chain=2), change).requests(0)[0].chain == ("firewall",)
    assert "workload.arrivals: has no effect" in refusal(load, hourly, arrivals={"kind": "batch"})


def test_only_the_flag_runs_a_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(
        tmp_path / "own-load.py",
        "def mine(rng):\n    return [{'chain': ['nat'], 'rate_rps': rng.random()}]\n",
    )
    saved(tmp_path / "named.yaml", yaml.dump(document(workload={"function": "own-load.py:mine"})))
    assert "workload.function: must be a Python function" in refusal(load_scenario, "named.yaml")
    assert main(["export", "datacenter", "--seed", "3", "--workload", "own-load.py:mine"]) == 0
    [request] = yaml.safe_load(capsys.readouterr().out)["workload"]["requests"]
    assert request == {"chain": ["nat"], "rate_rps": np.random.default_rng(3).random()}
    assert main(["show", "datacenter", "--workload", "own-load.py"]) == 2
    assert "write file.py:function" in capsys.readouterr().err


def test_episodes_play_alone_and_in_a_batch():
    def on_or_off(rng):  # only the first of them fits, and the other costs its penalty
        penalty = {"chain": ["nat"], "bandwidth_mbps": 2, "rejection_penalty": rng.random()}
        return [{"chain": ["firewall"]}, penalty]

    scenario = load_scenario(document(workload=on_or_off), {"vnfs.nat.capacity_mbps": 1})
    penalties = [np.random.default_rng(seed).random() for seed in (3, 4)]
    episode = sfcenv.play(scenario, "first-fit", seed=3)
    assert sfcenv.check_plan(scenario, episode.plan, seed=3).objective == penalties[0]
    envs = sfcenv.PlacementVectorEnv(scenario=scenario, num_envs=2)
    envs.reset(seed=[3, 4])
    envs.step([0, 0])
    assert envs.step([1, 1])[1].tolist() == [-penalty for penalty in penalties]


def test_a_batch_calls_the_function_once_for_a_seed_that_it_repeats():
    calls = []
    scenario = load(lambda rng: calls.append(rng) or hourly(rng))
    calls.clear()
    episodes = sfcenv.play_many(scenario, "first-fit", seeds=[5, 6, 5, 6])
    assert (len(calls), len(episodes)) == (2, 4)
