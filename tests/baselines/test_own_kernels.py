from typing import NamedTuple

import numpy as np
import pytest

import sfcenv
from sfcenv.baselines.common import sandbox as box
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.engine.compiling import compiled
from sfcenv.scenario.tiny import TINY_SCENARIO


class Slots(NamedTuple):
    is_used: np.ndarray


@compiled(pasted=True)
def on_the_first(sandbox, slots, memory):
    box.place(sandbox, 0)


@compiled(pasted=True)
def on_the_second(sandbox, slots, memory):
    box.place(sandbox, 1)


class First(WholeChainPolicy):
    kernel = kernel_of(on_the_first, "first")

    def new_workspace(self, infrastructure, sandbox):
        return Slots(np.zeros(len(sandbox.state.chains), bool))


class Second(First):
    kernel = kernel_of(on_the_second, "second")


@pytest.mark.slow
def test_two_compiled_policies_of_one_module_each_play_their_own_rule():
    scenario = TINY_SCENARIO | {"workload": {"requests": [{"chain": ["f"]}]}}
    plans = [sfcenv.play(scenario, policy()).plan for policy in (First, Second)]
    assert [plan.placements[0].servers for plan in plans] == [(0,), (1,)]


@pytest.mark.slow
def test_a_workspace_follows_a_state_that_grows():
    policy = First()
    sfcenv.play(TINY_SCENARIO | {"workload": {"requests": [{"chain": ["f"]}] * 40}}, policy)
    assert len(policy._arguments.workspace.is_used) == 64  # 16 slots, doubled twice
