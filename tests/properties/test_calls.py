"""Random sequences of public calls. Advice is always allowed, and no call changes another's episode."""

import pickle
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from random import Random

import numpy as np
import pytest

import sfcenv
from sfcenv.baselines.common.whole_chains import WholeChainPolicy

from support.playing import random_action, started
from support.random_scenarios import crowded_scenario, small_scenario, twisted, wide_scenario
from support.switches import random_switches

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:sfcenv. training began on a test episode")]

SEEDS = 3
KINDS = {name: entry.kind for name, entry in sfcenv.registered_policies().items()}
ONLINE = [name for name, kind in KINDS.items() if kind != "hindsight"]
COMPILED = [name for name in ONLINE if isinstance(sfcenv.make_policy(name), WholeChainPolicy)]


def draw_scenario(rng, name):
    """The solvers' programs stay small, since they take far longer than a heuristic."""
    seed, rules = rng.randrange(10**6), rng.random() < 0.5
    draws = [partial(small_scenario, requests=12, rules=rules), random_switches]
    if KINDS[name] != "solver":
        draws += [partial(draw, rules=rules) for draw in (wide_scenario, crowded_scenario)]
    document = twisted(rng.choice(draws)(seed), seed)
    return sfcenv.load_scenario({**document, "lifetimes": rng.choice(["shown", "shown", "hidden"])})


def copy_of(thing, rng):
    return deepcopy(thing) if rng.random() < 0.5 else pickle.loads(pickle.dumps(thing))


def wander(trial, rng):
    """Random moves, of which a place succeeds just where it is allowed."""
    for _ in range(rng.randrange(8)):
        server, is_allowed = rng.randrange(len(trial.infrastructure.servers)), set(trial.allowed).__contains__
        assert trial.place(server) == is_allowed(server)
        if rng.random() < 0.2:
            trial.undo(rng.randint(0, trial.position))
        if rng.random() < 0.1:
            trial = trial.copy()
    return trial


def filled_trial(decision, rng):
    """A trial that has placed some of the other requests of the instant, and stands within a chain."""
    trial, pending = decision.trial(), range(len(decision.pending_requests))
    *earlier, last = rng.sample(pending, rng.randint(1, len(pending)))
    for index in earlier:
        trial.begin(index)
        while len(trial.allowed):
            trial.place(rng.choice(trial.allowed))
    if earlier:
        trial.begin(last)
    trial = wander(trial, rng)
    trial.undo(int(trial.is_complete))
    return trial


@dataclass
class Game:
    """An environment, with all that is needed to play its episode again."""

    env: sfcenv.PlacementEnv
    actions: list = field(default_factory=list)
    reward: float = 0.0

    def step(self, action):
        _, reward, is_over, _, _ = self.env.step(action)
        self.actions.append(action)
        self.reward += reward
        if is_over:
            self.judge()
            self.reset()

    def reset(self):
        self.env.reset()
        self.actions, self.reward = [], 0.0

    def judge(self):
        env, again = self.env, started(self.env.scenario, self.env.episode_seed)
        for action in self.actions:
            again.step(action)
        assert again.plan() == env.plan()
        if env.decision().is_over:
            report = sfcenv.check_plan(env.scenario, env.plan(), env.episode_seed)
            assert report.objective == pytest.approx(-self.reward)


class Calls:
    """One policy object that advises several environments, between calls that should change none of them."""

    def __init__(self, name, seed, *, resets_policy=True, advises_trials=False):
        self.rng = rng = Random(f"{name} {seed}")
        self.name, self.resets_policy, self.advises_trials = name, resets_policy, advises_trials
        self.games = [Game(started(draw_scenario(rng, name))) for _ in range(2)]
        self.policy, self.game = sfcenv.make_policy(name), self.games[0]
        self.reset_policy()

    def run(self, count):
        weights = {self.step: 40, self.move: 2, self.try_out: 4, self.copy_game: 1, self.copy_policy: 1}
        weights |= {self.fork: 0.5, self.reset_game: 0.2, self.reset_policy: 0.2}
        if self.advises_trials:
            self.try_out()
        for call in self.rng.choices(list(weights), list(weights.values()), k=count):
            call()
        for game in self.games:
            game.judge()
        scenario = self.game.env.scenario
        assert sfcenv.play(scenario, self.policy).plan == sfcenv.play(scenario, self.name).plan

    def advice(self, situation):
        action = self.policy.act(situation)
        assert action == len(situation.infrastructure.servers) or action in situation.allowed
        return action

    def step(self):
        env = self.game.env
        action = self.advice(env.decision()) if self.rng.random() < 0.9 else None
        self.game.step(random_action(env, self.rng) if action is None or self.rng.random() < 0.2 else action)

    def move(self):
        left, self.game = self.game, self.rng.choice(self.games)
        if self.resets_policy and left.env.scenario is not self.game.env.scenario:
            self.reset_policy()

    def try_out(self):
        trial = filled_trial(self.game.env.decision(), self.rng)
        if self.advises_trials:
            self.advice(trial)

    def copy_game(self):
        self.games.append(copy_of(self.game, self.rng))

    def copy_policy(self):
        self.policy = copy_of(self.policy, self.rng)

    def fork(self):
        forks = self.game.env.fork(2, self.rng.randrange(100))
        for _ in range(self.rng.randint(1, 6)):
            forks.step([self.advice(decision) for decision in forks.call("decision")])

    def reset_game(self):
        self.game.judge()
        self.game.reset()

    def reset_policy(self):
        self.policy.reset(self.game.env.scenario.infrastructure, self.rng.randrange(100))


def calls_for(name):
    return 60 if KINDS[name] == "solver" else 300


@pytest.mark.parametrize("name", ONLINE)
def test_a_policy_moves_between_environments_copies_and_forks(name, seed):
    Calls(name, seed).run(calls_for(name))


@pytest.mark.parametrize("name", COMPILED)
def test_a_compiled_policy_also_advises_trials(name, seed):
    Calls(name, seed, advises_trials=True).run(calls_for(name))


@pytest.mark.parametrize("name", ONLINE)
def test_a_policy_that_moves_to_another_scenario_without_a_reset_advises_or_refuses_clearly(name, seed):
    calls = Calls(name, seed, resets_policy=False)
    calls.step()
    calls.game = calls.games[1]
    try:
        calls.run(calls_for(name) // 3)
    except sfcenv.SfcenvError as error:
        assert "reset" in str(error)  # noqa: PT017


@pytest.mark.parametrize("name", COMPILED)
def test_a_policy_that_first_saw_a_trial_follows_an_episode_that_outgrows_it(name, seed):
    scenario = sfcenv.load_scenario(crowded_scenario(seed))
    env, policy, most_running = started(scenario), sfcenv.make_policy(name), 0
    policy.reset(scenario.infrastructure, 0)
    policy.act(env.decision().trial())
    while not (decision := env.decision()).is_over:
        assert decision.mask[policy.act(decision)]
        most_running = max(most_running, len(decision.running()))
        env.step(decision.least(decision.step_cost))
    assert most_running > 16


@pytest.mark.parametrize("name", ["cpf", "ccvp"])
def test_a_joint_plan_is_not_applied_to_the_other_requests_of_a_fork(name, seed):
    """A fork's future repeats the chains so far, so its last chain is often longer than the planned one."""
    scenario = sfcenv.load_scenario(
        {
            "network": {"nodes": ["n"]},
            "servers": [{"at": "n"}] * 2,
            "vnfs": {"f": {}},
            "workload": {"requests": [{"chain": ["f"] * length} for length in (3, 3, 3, 1, 1)]},
            "objective": {"rejection_penalty": 9},
        }
    )
    env, policy = started(scenario), sfcenv.make_policy(name)
    policy.reset(scenario.infrastructure, 0)
    for _ in range(3):
        env.step(2)
    policy.act(env.decision())
    fork = env.fork(1, seed)
    fork.step([2])
    assert policy.act(fork.call("decision")[0]) in (0, 1)


def step_batch(envs, actor, rng):
    """Step by the advice, but for a few rows. The checker judges each episode that ends."""
    advice, masks = actor.act(), envs.action_masks()
    assert masks[np.arange(envs.num_envs), advice].all()
    actions = [
        rng.choice(mask.nonzero()[0]) if rng.random() < 0.15 else own
        for own, mask in zip(advice, masks, strict=True)
    ]
    _, _, are_over, _, info = envs.step(actions)
    for row in are_over.nonzero()[0] if "final_info" not in info else ():
        if envs.episode_seeds[row] is not None:  # a fork's drawn future has no seed
            report = sfcenv.check_plan(envs.scenarios[row], envs.call("plan")[row], envs.episode_seeds[row])
            assert report.objective == pytest.approx(info["metrics"]["objective"][row])


@pytest.mark.parametrize("name", ONLINE)
def test_an_actor_advises_a_batch_through_resets_copies_forks_and_changes_of_scenario(name, seed):
    rng = Random(f"batch {name} {seed}")
    scenarios = [draw_scenario(rng, name) for _ in range(2)]
    mode, threads = rng.choice(["NextStep", "SameStep", "Disabled"]), rng.choice([1, 1, 2])
    envs = sfcenv.PlacementVectorEnv(3, scenarios, autoreset_mode=mode, threads=threads)
    envs.reset(seed=seed)
    actor, is_fork = sfcenv.BatchActor(name, envs), False
    calls, weights = zip(
        ("step", 60), ("reset", 1), ("change", 1), ("actor", 1), ("copy", 1), ("fork", 0.5), strict=True
    )
    for call in rng.choices(calls, weights, k=calls_for(name) // 2):
        if call == "step":
            step_batch(envs, actor, rng)
        elif call == "reset":
            envs.reset(options={"reset_mask": np.arange(3) == rng.randrange(3)})
        elif call == "change" and not is_fork:
            envs.scenario = rng.sample(scenarios, rng.randint(1, 2))
        elif call == "actor":
            actor = sfcenv.BatchActor(name, envs)
        elif call == "copy":
            envs, actor = copy_of((envs, actor), rng)
        elif call == "fork" and not (decision := rng.choice(envs.call("decision"))).is_over:
            envs, is_fork = decision.fork(3, seed, observation=rng.choice(["features", "graph"])), True
            actor = sfcenv.BatchActor(name, envs)
