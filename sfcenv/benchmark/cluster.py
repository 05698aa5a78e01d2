"""Playing tasks on a Dask cluster. The workers need sfcenv installed, and no file of the user's."""

import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

import sfcenv
from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.tasks import Crash, Outcomes, Played, Task, attempt
from sfcenv.errors import MissingExtraError, SfcenvError
from sfcenv.readers.notes import note

try:
    import distributed
except ModuleNotFoundError:
    raise MissingExtraError("--scheduler", "cluster") from None

CONNECT_SECONDS = 10
_POLL_SECONDS = 2


def play_on_cluster(tasks: Iterator[Task], address: str) -> Outcomes:
    try:
        client: Any = distributed.Client(  # type: ignore[no-untyped-call]
            address, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise SfcenvError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield from _Dispatcher(client, tasks).outcomes()
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise SfcenvError(f"lost the Dask scheduler at {address}: {error}") from None
    finally:
        client.close()


class _Dispatcher:
    """Keeps one task in flight for each thread of the cluster, however many are still to come.

    Dask runs a dead worker's tasks elsewhere, and gives up on those that keep being on dying workers.
    Such a task may only have queued behind the culprit, so it is tried once more, alone.
    """

    def __init__(self, client: Any, tasks: Iterator[Task]) -> None:
        self._client, self._tasks = client, tasks
        self._flying: dict[Any, tuple[Task, bool]] = {}
        self._suspects = deque[Task]()
        self._has_news = threading.Event()
        self._parcel: Parcel | None = None
        self._sent_parcel: Any = None

    def outcomes(self) -> Outcomes:
        while self._fill():
            self._has_news.wait(_POLL_SECONDS)  # no longer, since workers may have joined
            self._has_news.clear()
            for future in [future for future in self._flying if future.done()]:
                task, is_alone = self._flying.pop(future)
                error = future.exception()
                if error is None:
                    yield task, future.result()
                elif not isinstance(error, distributed.KilledWorker):
                    raise SfcenvError(f"a Dask worker cannot play; does it have this sfcenv? {error}")
                elif is_alone:
                    yield task, Crash("every Dask worker that played it died")
                else:
                    self._suspects.append(task)

    def _fill(self) -> bool:
        """Submit what there is room for, and say whether anything is in flight."""
        if self._suspects and not self._flying:
            self._submit(self._suspects.popleft(), is_alone=True)
        elif not self._suspects and not any(is_alone for _, is_alone in self._flying.values()):
            threads = sum(self._client.nthreads().values())
            if not threads:
                note("the Dask scheduler has no worker; waiting for one")
            while len(self._flying) < max(threads, 1) and (task := next(self._tasks, None)):
                self._submit(task, is_alone=False)
        return bool(self._flying)

    def _submit(self, task: Task, *, is_alone: bool) -> None:
        if task.parcel is not self._parcel:
            # The result of a task, unlike scattered data, comes back when the worker that held it dies.
            self._sent_parcel = self._client.submit(_Courier(task.parcel), pure=False)
            self._parcel = task.parcel
        future = self._client.submit(_attempt, self._sent_parcel, task.seed, sfcenv.__version__, pure=False)
        self._flying[future] = task, is_alone
        future.add_done_callback(lambda _: self._has_news.set())


class _Courier:
    """A task whose result is the parcel."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel

    def __call__(self) -> Parcel:
        return self._parcel


def _attempt(parcel: Parcel, seed: int, version: str) -> Played | Crash:
    if version != sfcenv.__version__:
        raise SfcenvError(f"it has version {sfcenv.__version__}, not {version}")
    return attempt(parcel, seed)
