"""The benchmark's end of a worker process, which it can stop whatever the policy does."""

import os
import pickle
import signal
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from subprocess import PIPE, Popen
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
    """It starts with its first task, and again after it has died."""

    def __init__(self) -> None:
        self._process: Any = None
        self._parcel: Parcel | None = None
        self._has_timed_out = self._is_closed = False

    def play(self, parcel: Parcel, seeds: Sequence[int], timeout: float | None) -> list[Outcome]:
        """`timeout` is seconds for each episode. A death gets one more try, as it may have another cause."""
        self._has_timed_out = False
        for _ in range(2):
            with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                return self._ask(parcel, seeds, timeout)
            code = self._stop()
            if self._has_timed_out:
                return [Crash(f"it did not finish within {timeout:g} s")]
        return [Crash(f"its process died twice, with exit code {code}")]

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        self._is_closed = True
        self._stop()

    def _ask(self, parcel: Parcel, seeds: Sequence[int], timeout: float | None) -> list[Outcome]:
        if not self._is_closed and (not self._process or self._process.returncode is not None):
            command, environment = python_command("sfcenv.benchmark.worker")
            # In a session of its own, since Ctrl-C is for the benchmark, which then ends its workers.
            self._process = Popen(command, stdin=PIPE, stdout=PIPE, env=environment, start_new_session=True)
            self._parcel = None
        if self._is_closed:
            raise EOFError
        pickle.dump((None if parcel is self._parcel else parcel, seeds), self._process.stdin)
        self._process.stdin.flush()
        self._parcel = parcel  # the process keeps its last
        self._reply(timeout and timeout + LOADING_SECONDS)  # it has loaded the policy
        return list(self._reply(timeout and timeout * len(seeds)))

    def _reply(self, seconds: float | None) -> Any:
        with ExitStack() as afterwards:
            if seconds is not None:
                alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._time_out)
                alarm.start()
                afterwards.callback(alarm.join)
                afterwards.callback(alarm.cancel)
            reply, notes = pickle.load(self._process.stdout)
        with _SPEAKING:
            say_withheld(notes)
        return reply

    def _time_out(self) -> None:
        self._has_timed_out = True
        self._stop()

    def _stop(self) -> int | None:
        """End the process, and return its exit code."""
        if (process := self._process) and process.returncode is None:
            with suppress(OSError, AttributeError):  # whatever its policy started too; Windows has no groups
                os.killpg(process.pid, signal.SIGKILL)
            with suppress(OSError), process:  # which closes the pipes, and waits
                process.kill()
        return process.wait() if process else None
