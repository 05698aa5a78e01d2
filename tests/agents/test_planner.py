import itertools

import gymnasium as gym
import numpy as np
import pytest
import torch

import sfcenv
from sfcenv import VALIDATION_SEEDS, InputError, load_scenario, make_policy, play
from sfcenv.agents import demonstrate, load_agent, shipped_agent_path
from sfcenv.agents.checkpoints import read_checkpoint, write_checkpoint
from sfcenv.agents.planner.admission import AdmissionSearch
from sfcenv.agents.planner.agent import PlannerAgent, new_experience
from sfcenv.agents.planner.compiled.commitments import SERVER_CHANNELS, TYPE_CHANNELS
from sfcenv.agents.planner.compiled.workspace import FIGURES
from sfcenv.agents.planner.learner import PlannerLearner
from sfcenv.agents.planner.network import values
from sfcenv.agents.planner.practice import lambda_returns
from sfcenv.agents.planner.weights import Size, fitted_weights, planner_shapes
from sfcenv.baselines.common.bids import BidPrices
from sfcenv.normalisers import VectorRelativeReward

from support.playing import started
from support.random_scenarios import small_scenario, tiny_scenario

SEED = VALIDATION_SEEDS[0]
BACKBONE = load_scenario("backbone", {"workload.count": 40})


def planner(scenario, spread, *, fitted=True):
    """With random weights. A fitted one's unit of value is 1, and its usual duration 1 hour."""
    size, rng = Size.of(scenario.infrastructure), np.random.default_rng(0)
    shapes = planner_shapes(size, fitted_weights(size) - {"admission"} if fitted else ())
    weights = {name: rng.normal(0, spread, shape).astype(np.float32) for name, shape in shapes.items()}
    return PlannerAgent(weights | ({"usual": np.ones(6, np.float32)} if fitted else {}))


def experience_of(scenario, agent):
    agent.experience = new_experience(Size.of(scenario.infrastructure), 1, scenario.workload.count)
    play(scenario, agent, SEED)
    return agent.experience


@pytest.mark.parametrize("fitted", [True, False])
@pytest.mark.parametrize("scenario", [BACKBONE, *(load_scenario(small_scenario(seed)) for seed in range(4))])
def test_the_value_that_learns_is_the_value_that_plays(scenario, fitted):
    agent = planner(scenario, 0.1, fitted=fitted)
    figures, *states = experience_of(scenario, agent)
    weights = {name: torch.from_numpy(array) for name, array in agent.weights.items()}
    learnt = values(weights, *(torch.from_numpy(array[0]) for array in states)).values
    assert np.ptp(figures["value"]) > 0.01
    np.testing.assert_allclose(learnt, (figures["value"] / figures["unit"])[0], rtol=1e-3, atol=1e-4)


TWO_CHAINS = {
    "network": {"links": [{"between": ["a", "b"], "bandwidth_mbps": 16}]},
    "servers": [{"at": "b", "resources": {"cpu": 8}, "speed_rps": 100}],
    "vnfs": {"f": {"resources": {"cpu": 2}, "capacity_mbps": 10}},
    "workload": {
        "requests": [
            {"chain": ["f"], "ingress": "a", "duration_h": 2.15, "bandwidth_mbps": 4, "rate_rps": 10},
            {"chain": ["f"], "ingress": "a", "arrival_h": 1, "duration_h": 0.45, "bandwidth_mbps": 4},
        ]
    },
    "objective": {"rejection_penalty": 1},
}


def test_the_state_is_the_use_that_is_committed_in_each_span():
    scenario = load_scenario(TWO_CHAINS)
    experience = experience_of(scenario, planner(scenario, 0))
    channels = dict(
        zip((*SERVER_CHANNELS, *TYPE_CHANNELS), experience.servers[0, 1, 0].reshape(-1, 4), strict=True)
    )
    # The spans end after 0.2, 0.7, 1.6 and 4 hours, and the chains after 1.15 and 0.45.
    first, second = np.array([1, 1, 0.5, 0]), np.array([1, 0.5, 0, 0])
    expected = {"active": first, "instances": first, "cpu_share": first / 4, "load_share": first / 10}
    for name, amounts in (expected | {"traffic": 0.4 * (first + second)}).items():
        np.testing.assert_allclose(channels[name], amounts, atol=1e-6, err_msg=name)
    np.testing.assert_allclose(experience.links[0, 1], [((first + second) / 4) ** 3, [0] * 4], atol=1e-6)


def test_with_lifetimes_hidden_an_instance_counts_by_the_chance_that_a_visit_is_left():
    scenario = load_scenario(TWO_CHAINS, {"lifetimes": "hidden"})
    instances = (
        experience_of(scenario, planner(scenario, 0)).servers[0, 1, 0].reshape(-1, 4)[len(SERVER_CHANNELS)]
    )
    edges = np.array([0, 0.2, 0.7, 1.6, 4])
    integral = -2 * np.exp(-edges) + np.exp(-2 * edges) / 2  # of 1 - (1 - exp(-t))^2
    np.testing.assert_allclose(instances, np.diff(integral) / np.diff(edges), rtol=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_without_a_value_it_takes_the_cheapest_short_chain_or_the_penalty(seed):
    document = tiny_scenario(seed)
    document["workload"]["requests"] = [
        {**each, "chain": each["chain"][:2]} for each in document["workload"]["requests"]
    ]
    scenario = load_scenario(document)
    decision, costs = started(scenario).decision(), []
    for servers in itertools.product(range(decision.reject), repeat=len(decision.request.chain)):
        trial = decision.trial()
        costs += [trial.cost] if all(map(trial.place, servers)) else []
    assert play(scenario, planner(scenario, 0)).request_costs[0] == pytest.approx(
        min([decision.penalty, *costs])
    )


@pytest.mark.parametrize(
    ("arrivals_h", "expected"), [([0, 1, 2], [14 / 2, 10, 8]), ([0, 0, 0], [12 + 7, 20, 0])]
)
def test_returns_follow_the_best_choices_and_end_only_a_batch(arrivals_h, expected):
    figures = np.zeros((1, 3), FIGURES)
    figures["arrival_h"], figures["least"], figures["value"] = arrivals_h, [99, 12, 20], [99, 6, 8]
    if not any(arrivals_h):
        figures["value"][0, -1] = 0
    assert lambda_returns(figures, discount=0.5, td_lambda=0.5)[0].tolist() == expected


@pytest.mark.parametrize("fitted", [True, False])
@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
def test_no_later_arrival_and_no_hidden_lifetime_changes_a_choice(lifetimes, fitted):
    document = load_scenario("backbone", {"workload.count": 80, "lifetimes": lifetimes}).explicit(SEED)
    agent = load_agent(shipped_agent_path("planner", "backbone" if fitted else "general"))
    requests, before = document["workload"]["requests"], play(document, agent).plan.placements
    now_h = requests[49]["arrival_h"]
    for index, request in enumerate(requests):
        if index >= 50:
            request |= {"arrival_h": request["arrival_h"] + 0.5, "bandwidth_mbps": 700, "chain": ["ids"]}
        elif lifetimes == "hidden" and request["arrival_h"] + request["duration_h"] > now_h:
            request["duration_h"] += 50 - index
    del requests[60:]
    after = play(document, agent).plan.placements
    assert after[:50] == before[:50]
    assert after[50:] != before[50:60]


@pytest.mark.parametrize("seed", range(10))
def test_the_general_planner_plays_any_scenario_legally_and_alike_in_a_batch(seed):
    scenario = load_scenario({**small_scenario(seed), "lifetimes": ("shown", "hidden")[seed % 2]})
    alone = play(scenario, "planner")
    assert sfcenv.check_plan(scenario, alone.plan).objective == pytest.approx(alone.objective)
    assert alone.metrics["rejected_masked"] == 0
    assert [episode.plan for episode in sfcenv.play_many(scenario, "planner", [0, 1])] == [alone.plan] * 2


def test_it_serves_as_a_baseline_and_as_a_teacher_also_of_chains_that_others_began():
    envs = VectorRelativeReward(gym.make_vec("sfcenv/Placement-v0", 3, scenario=BACKBONE), "planner")
    actor, rng = sfcenv.BatchActor("planner", envs), np.random.default_rng(0)
    envs.reset(seed=SEED)
    assert not any(envs.step(actor.act())[1].any() for _ in range(150))
    for _ in range(100):
        assert envs.action_masks()[range(3), actor.act()].all()
        envs.step(sfcenv.sample_action(envs.action_masks(), rng))
    steps = demonstrate(BACKBONE, "planner", [SEED])
    assert -steps.reward.sum() == pytest.approx(play(BACKBONE, "planner", SEED).objective)


@pytest.mark.parametrize(
    "name", [*(pytest.param(name, marks=pytest.mark.slow) for name in ("datacenter", "backbone")), "edge"]
)
@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
def test_each_shipped_planner_was_trained_on_its_scenario_and_beats_shadow_price(name, lifetimes):
    scenario = load_scenario(name, {"lifetimes": lifetimes})
    policy = make_policy("planner")
    ours, theirs = (
        sum(episode.objective for episode in sfcenv.play_many(scenario, each, VALIDATION_SEEDS[-24:]))
        for each in (policy, "shadow-price")
    )
    assert [one.digest for one in policy.training.scenarios] == [scenario.digest]
    assert ours < theirs


def test_at_other_prices_the_general_planner_plays():
    policy = make_policy("planner")
    play(load_scenario("edge", {"workload.count": 3, "objective.delay_price": 2}), policy)
    assert policy.agent_name == "general"


@pytest.mark.slow
def test_a_general_planner_learns_too(quickly, admission):
    # Accepting all costs 92 on these episodes, and turning the long chains away 57. A run ends at 58 to 65.
    objectives = []
    for seed in range(4):
        agent = quickly("planner", steps=20_000, seed=seed, changes={"general": True}, force=True)
        objectives += [
            episode.objective for episode in sfcenv.play_many(admission, agent, VALIDATION_SEEDS[8:24])
        ]
    assert np.mean(objectives) < 75


def test_a_fitted_planner_says_where_it_does_not_fit(quickly):
    with pytest.raises(
        InputError, match="fitted to a scenario with other servers, links or VNF types than backbone"
    ):
        play(BACKBONE, quickly("planner", steps=1))
    general = quickly("planner", steps=1, changes={"general": True}, force=True)
    assert play(BACKBONE, general).metrics["accepted"] > 0
    with pytest.raises(sfcenv.SfcenvError, match=r"use sfcenv\.BatchActor"):
        general.choose({}, None)


def test_a_resumed_training_ends_where_an_unbroken_one_does(quickly, tmp_path, monkeypatch):
    options = {"steps": 2000, "changes": {"validation.times": 1}}
    unbroken, improve = quickly("planner", name="unbroken.json", **options), PlannerLearner.improve

    def interrupted(self, progress):
        if progress > 0.4:
            raise KeyboardInterrupt
        return improve(self, progress)

    with monkeypatch.context() as patch:
        patch.setattr(PlannerLearner, "improve", interrupted)
        with pytest.raises(KeyboardInterrupt):
            quickly("planner", **options)
    quickly("planner", resume=True, **options)
    paths = (tmp_path / f"{name}.json.checkpoint" for name in ("unbroken", "agent"))
    first, second = ({k: v for k, v in np.load(path).items() if k.startswith("learner/")} for path in paths)
    assert unbroken.training.steps >= 2000
    np.testing.assert_equal(first, second)


@pytest.mark.parametrize(("price", "trust", "is_accepted"), [(0.9, 0, True), (1.1, 0, False), (0, 1, False)])
def test_admission_adds_a_bid_price_and_the_trusted_rise_in_value(price, trust, is_accepted):
    """The first chain is free, and has 2 cores and a penalty of 1. It raises the value by far more."""
    scenario = load_scenario(TWO_CHAINS)
    agent = planner(scenario, 0)
    for name in ("inputs", "pool", "straight"):
        agent.weights[name] += 1
    agent.weights["admission"] = np.array(
        [*BidPrices(cores=price / 2, scarcity_power=0, duration_power=0), trust], np.float32
    )
    assert (play(scenario, agent).plan.placements[0] is not None) == is_accepted


def test_the_admission_moves_towards_the_cheapest_members_and_shifts_from_the_price_to_the_value():
    search = AdmissionSearch(load_scenario("edge"))
    *prices, trust = search.admissions(np.zeros((1, 2)))[0]
    assert (prices[0] > 0, trust) == (True, 0)
    search.learn(np.array([[np.log(4), 0.5], [-np.log(4), -0.5]]), objectives=np.array([1, 2]), rate=0.5)
    expected = [*(2 * 0.75 * each for each in prices[:5]), *prices[5:], 2 * 0.25]
    np.testing.assert_allclose(search.admissions(np.zeros((1, 2)))[0], expected, rtol=1e-6)


def test_a_checkpoint_from_before_a_hyperparameter_existed_goes_on_as_it_began(quickly, tmp_path):
    quickly("planner", steps=1, changes={"from_general": False, "from_bid_price": False, "foresight": 0})
    checkpoint = read_checkpoint(tmp_path / "agent.json.checkpoint")
    older = {key: each for key, each in checkpoint.record.settings.items() if not key.startswith("from_")}
    del older["foresight"]
    older["validation"] = {key: each for key, each in older["validation"].items() if key != "work"}
    record = checkpoint.record.model_copy(update={"settings": older})
    write_checkpoint(tmp_path / "agent.json.checkpoint", checkpoint._replace(record=record))
    resumed = quickly("planner", steps=1000, resume=True)
    assert resumed.training.steps >= 1000
    assert ("admission" not in resumed.weights, resumed.weights["foresight"]) == (True, 0)


@pytest.mark.parametrize(("foresight", "servers"), [(0, (0, 1)), (1, (1, 1))])
def test_with_foresight_a_narrow_beam_leaves_room_for_the_rest_of_the_chain(foresight, servers):
    scenario = load_scenario(
        {
            "network": {"links": [{"between": ["small", "large"]}]},
            "servers": [{"at": "small", "resources": {"cpu": 1}}, {"at": "large", "resources": {"cpu": 2}}],
            "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False}},
            "workload": {"requests": [{"chain": ["f", "f"], "bandwidth_mbps": 1}]},
            "objective": {"bandwidth_price": 1, "rejection_penalty": 9},
        }
    )
    agent = planner(scenario, 0)
    agent.beam_width, agent.weights["foresight"] = 1, np.array([foresight])
    assert play(scenario, agent).plan.placements[0].servers == servers
