"""Stepping an environment with random actions."""

from random import Random

from sfcenv.envs.single import PlacementEnv


def started(scenario, seed=0):
    env = PlacementEnv(scenario)
    env.reset(seed=seed)
    return env


def random_action(env, rng, mischief=0.06):
    """An allowed server or, with the chance `mischief`, any action at all."""
    decision = env.decision()
    if rng.random() < mischief or not len(decision.allowed):
        return rng.randint(0, decision.reject)
    return int(rng.choice(decision.allowed))


def random_steps(env, seed):
    """Play to the end. Yield (action, reward, info) after each step."""
    rng, is_over = Random(seed), False
    while not is_over:
        action = random_action(env, rng)
        _, reward, is_over, _, info = env.step(action)
        yield action, reward, info


def random_decisions(env, seed):
    """Play to the end. Yield the `Decision` before each step."""
    yield env.decision()
    for _, _, info in random_steps(env, seed):
        if "metrics" not in info:
            yield env.decision()
