"""Stock PPO and DQN, which know no masks. Needs the agents extra. Usage: without_masks.py [STEPS]

A masked action rejects the request, so these learners must find out from the penalty which servers are full.
"""

import sys

import gymnasium as gym
from stable_baselines3 import DQN, PPO

import sfcenv

steps = int(sys.argv[1]) if sys.argv[1:] else 50_000
env = sfcenv.FlatObservation(gym.make("sfcenv/Placement-v0", scenario="backbone"))

for algorithm, options in ((PPO, {"n_steps": 512}), (DQN, {"buffer_size": 50_000})):
    # SB3 makes its seed the first episode's, so a small one would train on a test episode.
    model = algorithm("MlpPolicy", env, seed=sfcenv.TRAINING_SEEDS[0], **options).learn(steps)

    observation, info = env.reset(seed=sfcenv.VALIDATION_SEEDS[0])
    while "metrics" not in info:
        observation, _, _, _, info = env.step(model.predict(observation, deterministic=True)[0])
    objective, masked = info["metrics"]["objective"], info["metrics"]["rejected_masked"]
    print(f"{algorithm.__name__}: objective {objective:.1f}, {masked:.0f} requests lost to masked actions")
