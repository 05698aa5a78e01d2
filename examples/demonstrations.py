"""A teacher's demonstrations, as arrays for imitation or offline RL. Usage: demonstrations.py [TEACHER]"""

import sys

import numpy as np

import sfcenv
from sfcenv.agents import demonstrate

teacher = sys.argv[1] if sys.argv[1:] else "search"
steps = demonstrate("backbone", teacher, sfcenv.TRAINING_SEEDS[:5])
np.savez_compressed("demonstrations.npz", **steps._asdict())

episodes = steps.terminated.sum()
objective = -steps.reward.sum() / episodes
print(f"{len(steps.action)} steps in {episodes} episodes, mean objective {objective:.1f}")
