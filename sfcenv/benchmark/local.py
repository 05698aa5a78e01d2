"""Playing tasks on this machine. Each worker is a process of its own, so a crash has one culprit."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.tasks import Crash, Outcomes, Played, Task, attempt, load_engine

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    """The cores that this process may use, which in a SLURM job are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def play_here(tasks: Iterator[Task]) -> Outcomes:
    for task in tasks:
        yield task, attempt(task.parcel, task.seed)


def play_in_processes(tasks: Iterator[Task], jobs: int) -> Outcomes:
    """A task whose process dies gets one more try, since something else may have killed it."""
    load_engine()  # into the cache, so that the workers do not each compile it
    workers: list[_Worker] = []
    idle: list[_Worker] = []
    busy: dict[Future[Played | Crash | None], tuple[_Worker, Task, bool]] = {}

    def hand_out(task: Task, *, is_retry: bool) -> None:
        if is_retry or not idle:
            workers.append(_Worker())
            idle.append(workers[-1])
        worker = idle.pop()
        busy[threads.submit(worker.play, task)] = worker, task, is_retry

    with ThreadPoolExecutor(jobs) as threads:
        try:
            while True:
                while len(busy) < jobs and (waiting := next(tasks, None)):
                    hand_out(waiting, is_retry=False)
                if not busy:
                    return
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    worker, task, is_retry = busy.pop(future)
                    if outcome := future.result():
                        idle.append(worker)
                        yield task, outcome
                        continue
                    workers.remove(worker)
                    code = worker.stop()
                    if is_retry:
                        yield task, Crash(f"its process died twice, with exit code {code}")
                    else:
                        hand_out(task, is_retry=True)
        finally:
            for worker in workers:
                worker.stop()


class _Worker:
    def __init__(self) -> None:
        # With sfcenv's own place on the path, no other folder of that name can stand in for it.
        path = os.pathsep.join([*sys.path, str(Path(__file__).parents[2])])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "sfcenv.benchmark.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ, "PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the benchmark, which then ends its workers
        )
        assert self._process.stdin
        assert self._process.stdout
        self._tasks, self._replies = self._process.stdin, self._process.stdout
        self._parcel: Parcel | None = None

    def play(self, task: Task) -> Played | Crash | None:
        """None if the process died."""
        new_parcel = None if task.parcel is self._parcel else task.parcel  # the process keeps its last
        self._parcel = task.parcel
        try:
            pickle.dump((new_parcel, task.seed), self._tasks)
            self._tasks.flush()
            outcome: Played | Crash = pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None
        return outcome

    def stop(self) -> int:
        """End the process, and return its exit code."""
        self._process.kill()
        with suppress(OSError, AttributeError):  # and whatever its policy started; Windows has no groups
            os.killpg(self._process.pid, signal.SIGKILL)
        for pipe in (self._tasks, self._replies):
            with suppress(OSError):
                pipe.close()
        return self._process.wait()
