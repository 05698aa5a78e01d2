"""Playing tasks on a Dask cluster. The workers need sfcenv installed, and no file of the user's."""

import threading
import weakref
from collections.abc import Sequence
from concurrent.futures import CancelledError
from copy import copy
from functools import partial
from typing import Any

from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.task_queue import TaskQueue
from sfcenv.benchmark.tasks import Crash, Outcome, Replies, Task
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
        yield from _replies(client, queue, timeout)
    except Exception as error:  # what a closed client raises depends on Dask's version
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise SfcenvError(f"lost the Dask scheduler at {address}: {error}") from None
    finally:
        client.close()


def _replies(client: Any, queue: TaskQueue, timeout: float | None) -> Replies:
    """Keep one task in flight for each thread of the cluster, however many are still to come."""
    flying, parcels, has_news = dict[Any, Task](), dict[int, Any](), threading.Event()
    while True:
        if not (threads := sum(client.nthreads().values())):
            note("the Dask scheduler has no worker; waiting for one")
        while len(flying) < max(threads, 1) and (task := queue.take()):
            if task.entry not in parcels:
                parcels = {each.entry: parcels[each.entry] for each in flying.values()}
                # The result of a task, unlike scattered data, comes back when the worker that held it dies.
                parcels[task.entry] = client.submit(partial(copy, task.parcel), pure=False)
            future = client.submit(
                _attempt, parcels[task.entry], task.seeds, timeout, code_digest(), pure=False
            )
            flying[future] = task
            future.add_done_callback(lambda _: has_news.set())
        if not flying:
            return
        has_news.wait(_POLL_SECONDS)  # no longer, since workers may have joined
        has_news.clear()
        for future in [future for future in flying if future.done()]:
            yield flying.pop(future), _outcomes(future)


def _outcomes(future: Any) -> list[Outcome]:
    if isinstance(error := future.exception(), distributed.KilledWorker):
        return [Crash("every Dask worker that played it died")]
    if error:
        raise SfcenvError(f"a Dask worker cannot play; does it have this sfcenv? {error}")
    outcomes, notes = future.result()
    say_withheld(notes)
    return list(outcomes)


def _attempt(
    parcel: Parcel, seeds: Sequence[int], timeout: float | None, code: str
) -> tuple[list[Outcome], dict[str, bool]]:
    """The outcomes, and the notes, which the benchmark says once for all its workers.

    The policy plays in a process of its own, which can be stopped, and whose death spares the Dask worker.
    """
    if code != code_digest():
        raise SfcenvError("its code of sfcenv, or the version of a library that it computes with, differs")
    if not hasattr(_of_this_thread, "process"):
        _of_this_thread.process = WorkerProcess()
        weakref.finalize(threading.current_thread(), _of_this_thread.process.close)
    with silenced() as notes:
        return _of_this_thread.process.play(parcel, seeds, timeout), notes
