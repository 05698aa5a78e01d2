from contextlib import redirect_stderr

import pytest

from sfcenv import InputError
from sfcenv.benchmark import contests, run_benchmark
from sfcenv.benchmark.packing import Packer
from sfcenv.benchmark.running import _prepare
from sfcenv.benchmark.task_queue import TaskQueue

from support.benchmarks import TINY, wait_until


@pytest.mark.slow
def test_a_timeout_ends_an_episode_and_the_next_one_plays(gate):
    gate.touch()
    planned = contests([TINY], ["users_policies:Pausing"], range(1, 4))
    results = run_benchmark(planned, jobs=1, episode_timeout=10, quiet=True)
    assert [(f.seed, f.error) for f in results.failures] == [(2, "it did not finish within 10 s")]
    assert list(results.values("tiny", "users_policies:Pausing")) == [1, 3]


def test_the_progress_names_the_policy_that_it_waits_for(tmp_path, monkeypatch):
    said = tmp_path / "said"

    def sleepy(decision):
        wait_until(lambda: "waiting for sleepy on tiny, seed 5, for" in said.read_text())
        return decision.reject

    monkeypatch.setattr("sfcenv.benchmark.progress.SLOW_SECONDS", 0.05)
    with said.open("w") as file, redirect_stderr(file):
        results = run_benchmark(contests([TINY], {"orc": "orc", "sleepy": sleepy}, range(5, 6)), jobs=0)
    assert not results.failures


def test_a_policy_that_hangs_holds_one_worker_while_the_others_play():
    planned = contests([TINY, "edge"], ["ilp", "sto", "ro"], range(3))
    manifest, parcels = _prepare(planned, None, "", Packer("none"))
    queue, names = TaskQueue(manifest, parcels, dict.fromkeys(range(6), range(3))), []
    assert queue.take().parcel.record.name == "ilp"  # and it never finishes
    while (task := queue.take()).parcel.record.name != "ilp":
        names.append(task.parcel.record.name)
        queue.finish(task)
    assert names == (["sto"] * 3 + ["ro"] * 3) * 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"episode_timeout": 0}, "seconds above 0"), ({"episode_timeout": 5, "jobs": 0}, "jobs must not be 0")],
)
def test_a_timeout_that_cannot_work_is_refused(settings, cause):
    with pytest.raises(InputError, match=f"episode_timeout: .*{cause}"):
        run_benchmark(contests([TINY], ["orc"]), **settings)
