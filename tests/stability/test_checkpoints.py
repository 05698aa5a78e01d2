"""A release wrote these checkpoints on two-servers.yaml. They are stored compressed, and never rewritten."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from sfcenv.agents import train
from sfcenv.agents.checkpoints import read_checkpoint
from sfcenv.notes import silenced

VERSION_1 = Path(__file__).with_name("version-1")


@pytest.fixture
def resumed(tmp_path):
    """Go on from the algorithm's sample for some more steps, and give the checkpoints before and after."""

    def resume(algorithm, steps):
        path = tmp_path / "agent.json.checkpoint"
        if not path.exists():
            path.write_bytes(gzip.decompress((VERSION_1 / f"{algorithm}.checkpoint.gz").read_bytes()))
        before = read_checkpoint(path)
        train(
            VERSION_1 / "two-servers.yaml",
            out=tmp_path / "agent.json",
            algorithm=algorithm,
            steps=before.record.steps + steps,
            hyperparameters=before.record.settings,
            resume=True,
            quiet=True,
        )
        return before, read_checkpoint(path)

    return resume


def test_a_search_of_version_1_goes_on_from_its_mean(resumed):
    before, after = resumed("search", steps=1)
    assert after.learner["generation"] == before.learner["generation"] + 1
    # The smoothing has fallen to under 1%, and a candidate lies a few units from the mean.
    assert 0 < np.abs(after.learner["mean"] - before.learner["mean"]).max() < 0.02


@pytest.mark.slow
def test_ppo_of_version_1_keeps_its_actor_and_its_optimiser_and_gets_a_new_critic_once(resumed):
    pytest.importorskip("torch")  # an install from the wheel has none
    # A rollout is 64 steps, and so 2 minibatches. The learning rate has fallen to under 0.0005.
    with silenced() as notes:
        before, after = resumed("ppo", steps=64)
    assert ["critic" in text for text in notes] == [True]
    actor = [name for name in before.learner if name.startswith("policy/actor.")]
    assert 0 < max(np.abs(after.learner[name] - before.learner[name]).max() for name in actor) < 0.002
    assert after.learner["adam/0/step"] == before.learner["adam/0/step"] + 2
    critics_first = "adam/10/step"  # after the actor's ten arrays
    assert before.learner[critics_first] > after.learner[critics_first] == 2

    with silenced() as notes:
        assert resumed("ppo", steps=64)[1].learner[critics_first] == 4
    assert not notes
