"""The benchmark's end of a worker process, which it can stop whatever the policy does."""

import os
import pickle
import signal
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.tasks import Crash, Outcome
from sfcenv.notes import say_withheld
from sfcenv.processes import python_command

LOADING_SECONDS = 120.0
"""Beside an episode's timeout, for starting the process, and for importing and compiling the policy."""

_SPEAKING = threading.Lock()
"""Each worker is heard in a thread of its own, and two could find the same note unsaid."""


class WorkerProcess:
    def __init__(self) -> None:
        command, environment = python_command("sfcenv.benchmark.worker")
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the benchmark, which then ends its workers
        )
        assert self._process.stdin
        assert self._process.stdout
        self._tasks, self._replies = self._process.stdin, self._process.stdout
        self._parcel: Parcel | None = None
        self.has_timed_out = False

    def play(self, parcel: Parcel, seeds: Sequence[int], timeout: float | None) -> list[Outcome] | None:
        """The outcome of each seed, or None if the process died. `timeout` is seconds for each episode."""
        new_parcel = None if parcel is self._parcel else parcel  # the process keeps its last
        self._parcel = parcel
        try:
            pickle.dump((new_parcel, seeds), self._tasks)
            self._tasks.flush()
            self._reply(timeout and timeout + LOADING_SECONDS)  # it has loaded the policy
            outcomes: list[Outcome] = self._reply(timeout and timeout * len(seeds))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return [Crash(f"it did not finish within {timeout:g} s")] if self.has_timed_out else None
        return outcomes

    def stop(self) -> int:
        """End the process, and return its exit code."""
        self._kill()
        for pipe in (self._tasks, self._replies):
            with suppress(OSError):
                pipe.close()
        return self._process.wait()

    def _reply(self, seconds: float | None) -> Any:
        if seconds is None:
            return self._receive()
        alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._time_out)
        alarm.start()
        try:
            return self._receive()
        finally:
            alarm.cancel()
            alarm.join()

    def _receive(self) -> Any:
        reply, notes = pickle.load(self._replies)
        with _SPEAKING:
            say_withheld(notes)
        return reply

    def _time_out(self) -> None:
        self.has_timed_out = True
        self._kill()

    def _kill(self) -> None:
        self._process.kill()
        with suppress(OSError, AttributeError):  # and whatever its policy started; Windows has no groups
            os.killpg(self._process.pid, signal.SIGKILL)
