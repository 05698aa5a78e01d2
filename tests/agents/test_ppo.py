import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from sfcenv import TRAINING_SEEDS, VALIDATION_SEEDS, InputError, load_scenario, play
from sfcenv.agents import demonstrate
from sfcenv.agents.ppo.environment import TrainingEnvs
from sfcenv.agents.ppo.imitation import imitate, padded_servers
from sfcenv.agents.ppo.network import Actor, action_logits
from sfcenv.agents.sb3 import PlacementPolicy
from sfcenv.agents.settings import Imitation
from sfcenv.envs.sb3 import PlacementVecEnv


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("edge", {"workload.count": 60, "workload.arrivals.rate_per_h": 90})


@pytest.fixture(scope="module")
def steps(scenario):
    return demonstrate(scenario, "random", TRAINING_SEEDS[:1])


@pytest.fixture(scope="module")
def actor(steps):
    torch.manual_seed(0)
    actor = Actor(hidden=8).requires_grad_(False)
    actor.scale_to(tensors(steps.servers, steps.request))
    for weights in actor.parameters():
        weights.normal_(0, 0.3)
    return actor


def tensors(servers, request):
    return {"servers": torch.tensor(servers), "request": torch.tensor(request)}


def test_numpy_computes_what_torch_does(actor, steps):
    expected = actor(tensors(steps.servers, steps.request))[0].numpy()
    assert actor.agent().outputs(steps._asdict()) == pytest.approx(expected, abs=1e-4)


def test_the_agent_plays_the_limit_of_the_policy_that_was_trained(actor, steps):
    observations = tensors(steps.servers, steps.request)
    sharpened = action_logits(actor(observations)[0] * 1000, observations).numpy()
    chosen = actor.agent().choose(steps._asdict(), steps.mask)
    likeliest = np.where(steps.mask, sharpened, -np.inf).max(axis=1)
    assert sharpened[np.arange(len(chosen)), chosen] == pytest.approx(likeliest, abs=0.01)  # twins tie
    assert len(set(chosen)) > 3


def test_padding_changes_no_probability(actor, steps):
    def probabilities(servers):
        has_choice = steps.mask[:, :-1].any(axis=1)
        observations = tensors(servers[has_choice], steps.request[has_choice])
        return action_logits(actor(observations)[0], observations).exp().numpy()

    plain, padded = probabilities(steps.servers), probabilities(padded_servers(steps.servers, 9))
    assert plain.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert padded[:, [0, 1, 2, 3, 4, 9]] == pytest.approx(plain, abs=1e-5)


def test_a_mixed_batch_pays_each_scenarios_costs_in_its_own_unit():
    # Rejecting costs 200,000 in the first, and 10 in the second.
    units = {load_scenario("license"): 50_000, load_scenario("rental"): 2}
    envs = TrainingEnvs(PlacementVecEnv(4, list(units)), units, None)
    envs.seed(0)
    envs.reset()
    masks = np.array(envs.env_method("action_masks"))
    assert masks.shape == (4, 17)
    assert not masks[::2, 12:16].any()
    for _ in range(25):
        assert envs.step(np.full(4, 16))[1] == pytest.approx([-4, -5, -4, -5])


def test_imitation_lowers_the_surprise_at_the_teachers_actions(admission):
    # The teacher always accepts on the one server, and an untrained actor does so with log-odds of 2.
    scenario = load_scenario(admission)
    policy = MaskablePPO(PlacementPolicy, PlacementVecEnv(1, scenario), policy_kwargs={"hidden": 2}).policy
    policy.actor.head.requires_grad_(False).weight.zero_()
    steps = demonstrate(scenario, "greedy", TRAINING_SEEDS[:1])
    settings = Imitation(teacher="greedy", episodes=1, epochs=2, learning_rate=0.001, critic_rollouts=0)
    first, second = imitate(policy, [steps], settings)
    assert second < first == pytest.approx(np.log1p(np.exp(-2)), rel=1e-4)


@pytest.mark.slow
def test_a_warm_start_learns_the_teachers_rule_however_bad(quickly, admission, tmp_path, monkeypatch):
    (tmp_path / "long_only.py").write_text(
        "def act(d): return d.least(d.step_cost) if d.request.duration_h > 1 else d.reject"
    )
    monkeypatch.syspath_prepend(tmp_path)
    imitation = {
        "teacher": "long_only:act",
        "episodes": 8,
        "epochs": 60,
        "learning_rate": 0.03,
        "critic_rollouts": 99,
    }
    changes, learnt = {"imitation": imitation, "validation.times": 1}, []
    for seed in range(3):
        runs = tmp_path / f"runs-{seed}"
        quickly("ppo", steps=1500, seed=seed, changes=changes, tensorboard=runs, force=True)
        curves = EventAccumulator(str(runs / "agent")).Reload()
        learnt.append(curves.Scalars("validation/admission")[-1].value)
    teacher = np.mean([play(admission, "long_only:act", seed).objective for seed in VALIDATION_SEEDS[:8]])
    assert np.median(learnt) == pytest.approx(teacher, rel=0.02)  # rejecting all costs 5% more


def test_a_minibatch_size_that_would_leave_one_step_over_trains(quickly):
    changes = {"environments": 3, "rollout_steps": 3, "batch_size": 4}
    assert quickly("ppo", steps=27, changes=changes).training.steps == 27


def test_networks_of_two_sizes_train_together_on_relative_rewards(quickly, admission, scenario):
    changes = {"environments": 3, "rollout_steps": 2, "batch_size": 4, "relative_to": "first-fit"}
    # Three environments are rounded up to two for each scenario.
    assert quickly("ppo", admission, scenario, steps=1, changes=changes).training.steps == 4 * 2


def test_relative_rewards_are_zero_for_the_baselines_own_play(admission, tmp_path, monkeypatch):
    monkeypatch.setattr("sfcenv.normalisers.cache.cache_root", lambda: tmp_path)
    scenario = load_scenario(admission, {"workload.classes.long.duration_h": 0.001})
    envs = TrainingEnvs(PlacementVecEnv(2, scenario), {scenario: 2}, relative_to="greedy")
    envs.seed(0)
    envs.reset()
    assert envs.step(np.array([0, 1]))[1] == pytest.approx([0, (1 - 3) / 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "abacus"}, "device: torch cannot use 'abacus'"),
        ({"device": "cuda:99"}, "device: torch cannot use 'cuda:99'"),
        ({"changes": {"imitation.teacher": "gready"}}, "did you mean 'greedy'"),
        ({"changes": {"environments": 4096, "rollout_steps": 4096}}, "may be 3,355,443 at most"),
        ({"changes": {"relative_to": "gready"}}, "did you mean 'greedy'"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(quickly, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        quickly("ppo", "edge", steps=100, **options)
    assert not list(tmp_path.iterdir())
