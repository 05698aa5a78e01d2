import json

import numpy as np
import pytest

import sfcenv
from sfcenv import VALIDATION_SEEDS, InputError, load_scenario, make_policy, play
from sfcenv.agents import load_agent, save_agent, shipped_agent_path
from sfcenv.agents.bid_price import shipped
from sfcenv.agents.bid_price.agent import BidPriceAgent
from sfcenv.agents.bid_price.learner import BidPriceLearner
from sfcenv.benchmark import contests, run_benchmark
from sfcenv.notes import say_once
from sfcenv.scenario import shipped_scenarios

from support.cases import case_path


@pytest.fixture
def unknown(admission, monkeypatch, tmp_path):
    """A scenario that neither this process nor the cache has prices for, and the work to tune them."""
    monkeypatch.setattr(shipped, "WORK", 30_000_000)
    monkeypatch.setattr(shipped, "_known", {})
    monkeypatch.setattr("sfcenv.normalisers.cache.cache_root", lambda: tmp_path / "cache")
    return load_scenario(admission)


def mean(scenario, policy):
    return np.mean([each.objective for each in sfcenv.play_many(scenario, policy, VALIDATION_SEEDS[-16:])])


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_has_its_own_parameters_under_any_name(name, capsys):
    agent, policy = load_agent(shipped_agent_path("bid-price", name)), make_policy("bid-price")
    policy.prepare(load_scenario({"extends": name, "name": "mine"}))
    np.testing.assert_equal(dict(policy.weights), dict(agent.weights))
    assert "tuning" not in capsys.readouterr().err


def test_untuned_it_is_shadow_price():
    scenario = load_scenario("datacenter", {"workload.count": 60})
    assert play(scenario, BidPriceAgent.of("shadow-price")).plan == play(scenario, "shadow-price").plan


def test_it_tunes_itself_once_says_so_and_comes_to_the_same_again(unknown, capsys, monkeypatch, tmp_path):
    first = make_policy("bid-price")
    best = 40 * (0.8 * 1 + 0.2 * 3)  # short chains are accepted, and long ones are not
    assert mean(unknown, first) < 1.1 * best < 0.8 * mean(unknown, "greedy")
    shipped._known.clear()
    play(unknown, "bid-price")
    assert capsys.readouterr().err.count("tuning bid-price for admission") == 1

    shipped._known.clear()
    monkeypatch.setattr("sfcenv.normalisers.cache.cache_root", lambda: tmp_path / "another")
    play(unknown, second := make_policy("bid-price"))
    assert "tuning" in capsys.readouterr().err
    np.testing.assert_equal(dict(first.weights), dict(second.weights))


def test_a_benchmark_tunes_it_before_any_episode_is_timed(unknown, capsys, monkeypatch):
    def refuse(*_):
        assert unknown.digest in shipped._known
        raise KeyboardInterrupt

    monkeypatch.setattr("sfcenv.benchmark.running.play_here", refuse)
    with pytest.raises(KeyboardInterrupt):
        run_benchmark(contests([unknown], ["bid-price"], range(1)), jobs=0, quiet=True)


def test_the_optimum_spends_none_of_its_time_on_tuning(unknown, capsys):
    from sfcenv.baselines.solvers.online_plans import play_until

    assert play_until(np.inf, unknown, "bid-price", 0).plan == play(unknown, "shadow-price").plan
    assert "tuning" not in capsys.readouterr().err


def test_it_does_not_tune_on_the_very_requests_that_it_is_to_play(caplog, capsys):
    say_once.cache_clear()
    assert play(case_path("edge"), "bid-price").plan == play(case_path("edge"), "shadow-price").plan
    assert "every seed has the same requests" in caplog.text
    assert "tuning bid-price" not in capsys.readouterr().err


def test_a_resumed_tuning_ends_where_an_unbroken_one_does(quickly, monkeypatch):
    options, improve = {"steps": 30_000, "changes": {"validation.times": 1}}, BidPriceLearner.improve
    learners = []

    def interrupted(self, progress):
        learners.append(self)
        if progress > 0.6 and len(set(learners)) == 2:
            raise KeyboardInterrupt
        return improve(self, progress)

    monkeypatch.setattr(BidPriceLearner, "improve", interrupted)
    quickly("bid-price", name="unbroken.json", **options)
    with pytest.raises(KeyboardInterrupt):
        quickly("bid-price", **options)
    quickly("bid-price", resume=True, **options)
    np.testing.assert_equal(learners[0].state(), learners[-1].state())
    assert learners[0].state()["turn"] > 6


def test_a_file_names_its_placer_and_refuses_another_or_a_negative_price(tmp_path):
    agent, path = BidPriceAgent.of("gather"), tmp_path / "prices.json"
    save_agent(agent, path)
    assert type(load_agent(path).placer) is type(make_policy("gather"))
    with pytest.raises(InputError, match=r"price\.cores.*0 or more, not -1"):
        agent.weights = agent.weights | {"price.cores": np.array([-1])}
    file = json.loads(path.read_text())
    file["weights"]["placer.mine"] = file["weights"].pop("placer.gather")
    path.write_text(json.dumps(file))
    with pytest.raises(InputError, match=r"unknown array 'placer\.mine'"):
        load_agent(path)
