"""A local worker process: it reads tasks from stdin, and writes what became of them to stdout."""

import os
import pickle
import queue
import threading
from typing import IO, Any

from sfcenv.benchmark.tasks import attempt, load
from sfcenv.notes import silenced


def serve() -> None:
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a policy reads or prints must not touch those two.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox = queue.SimpleQueue[Any]()
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    parcel: Any = None
    while True:
        new_parcel, seeds = inbox.get()
        with silenced() as notes:  # the benchmark says them, once for all its workers
            if new_parcel:
                parcel = new_parcel
                load(parcel)
            _send((None, notes), replies)  # the episode's timeout counts from here
            _send((attempt(parcel, seeds), notes), replies)


def _send(reply: object, replies: IO[bytes]) -> None:
    pickle.dump(reply, replies)
    replies.flush()


def _listen(tasks: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """End the process as soon as the benchmark is gone, even in the middle of an episode."""
    try:
        while True:
            inbox.put(pickle.load(tasks))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
