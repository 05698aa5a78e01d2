"""Playing tasks on a Dask cluster. The workers need sfcenv installed, and no file of the user's."""

import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError
from copy import copy
from functools import partial
from typing import Any

from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.task_queue import TaskQueue
from sfcenv.benchmark.tasks import Crash, Outcome, Replies, Task, attempt
from sfcenv.benchmark.worker_process import WorkerProcess
from sfcenv.errors import MissingExtraError, SfcenvError
from sfcenv.normalisers.cache import code_digest
from sfcenv.notes import note, say_withheld, silenced

try:
    import distributed
except ModuleNotFoundError:
    raise MissingExtraError("--scheduler", "cluster") from None

CONNECT_SECONDS = 10
_POLL_SECONDS = 2

_of_this_thread = threading.local()


def play_on_cluster(queue: TaskQueue, address: str, timeout: float | None) -> Replies:
    try:
        client: Any = distributed.Client(  # type: ignore[no-untyped-call]
            address, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise SfcenvError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield from _Dispatcher(client, queue, timeout).replies()
    except Exception as error:  # what a closed client raises depends on Dask's version
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise SfcenvError(f"lost the Dask scheduler at {address}: {error}") from None
    finally:
        client.close()


class _Dispatcher:
    """Keeps one task in flight for each thread of the cluster, however many are still to come.

    Dask runs a dead worker's tasks elsewhere, and gives up on those that keep being on dying workers.
    Such a task may only have queued behind the culprit, so it is tried once more, alone.
    """

    def __init__(self, client: Any, queue: TaskQueue, timeout: float | None) -> None:
        self._client, self._queue, self._timeout = client, queue, timeout
        self._flying: dict[Any, tuple[Task, bool]] = {}
        self._suspects = deque[Task]()
        self._has_news = threading.Event()
        self._sent_parcels: dict[int, Any] = {}  # by entry

    def replies(self) -> Replies:
        while self._fill():
            self._has_news.wait(_POLL_SECONDS)  # no longer, since workers may have joined
            self._has_news.clear()
            for future in [future for future in self._flying if future.done()]:
                task, is_alone = self._flying.pop(future)
                error = future.exception()
                if error is None:
                    outcomes, notes = future.result()
                    say_withheld(notes)
                    yield task, outcomes
                elif not isinstance(error, distributed.KilledWorker):
                    raise SfcenvError(f"a Dask worker cannot play; does it have this sfcenv? {error}")
                elif is_alone:
                    yield task, [Crash("every Dask worker that played it died")]
                else:
                    self._suspects.append(task)

    def _fill(self) -> bool:
        """Submit a task for each free thread, and say whether anything is in flight."""
        if self._suspects and not self._flying:
            self._submit(self._suspects.popleft(), is_alone=True)
        elif not self._suspects and not any(is_alone for _, is_alone in self._flying.values()):
            threads = sum(self._client.nthreads().values())
            if not threads:
                note("the Dask scheduler has no worker; waiting for one")
            while len(self._flying) < max(threads, 1) and (task := self._queue.take()):
                self._submit(task, is_alone=False)
        return bool(self._flying)

    def _submit(self, task: Task, *, is_alone: bool) -> None:
        if task.entry not in self._sent_parcels:
            in_use = {flying.entry for flying, _ in self._flying.values()}
            self._sent_parcels = {entry: self._sent_parcels[entry] for entry in in_use}
            # The result of a task, unlike scattered data, comes back when the worker that held it dies.
            self._sent_parcels[task.entry] = self._client.submit(partial(copy, task.parcel), pure=False)
        parcel = self._sent_parcels[task.entry]
        future = self._client.submit(_attempt, parcel, task.seeds, self._timeout, code_digest(), pure=False)
        self._flying[future] = task, is_alone
        future.add_done_callback(lambda _: self._has_news.set())


def _attempt(
    parcel: Parcel, seeds: Sequence[int], timeout: float | None, code: str
) -> tuple[list[Outcome], dict[str, bool]]:
    """The outcomes, and the notes, which the benchmark says once for all its workers."""
    if code != code_digest():
        raise SfcenvError("its code of sfcenv, or the version of a library that it computes with, differs")
    with silenced() as notes:
        if timeout is None:
            return attempt(parcel, seeds), notes
        return _attempt_in_a_process(parcel, seeds, timeout), notes


def _attempt_in_a_process(parcel: Parcel, seeds: Sequence[int], timeout: float) -> list[Outcome]:
    """Dask cannot stop a task, but the task can stop a process of its own."""
    process = getattr(_of_this_thread, "process", None) or WorkerProcess()
    _of_this_thread.process = None
    outcomes = process.play(parcel, seeds, timeout)
    if outcomes and not process.has_timed_out:
        _of_this_thread.process = process
        return outcomes
    code = process.stop()
    return outcomes or [Crash(f"its process died, with exit code {code}")]
