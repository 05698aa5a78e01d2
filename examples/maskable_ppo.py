"""Stock MaskablePPO on the native batch. Needs the agents extra. Usage: maskable_ppo.py [STEPS]"""

import sys

from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy

import sfcenv
from sfcenv.envs.sb3 import PlacementVecEnv

envs = PlacementVecEnv(16, "backbone")
model = MaskablePPO("MultiInputPolicy", envs, n_steps=128, batch_size=512, seed=sfcenv.TRAINING_SEEDS[0])
model.learn(int(sys.argv[1]) if sys.argv[1:] else 200_000)
envs.seed(sfcenv.VALIDATION_SEEDS[0])
print(f"mean objective: {-evaluate_policy(model, envs, n_eval_episodes=16, warn=False)[0]:.1f}")
