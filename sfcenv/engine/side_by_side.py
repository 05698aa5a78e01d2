"""Compiling several kernels at once, each in another process.

An *exercise* is a quick call that reaches a kernel. Every process goes through the same exercises, and passes
over one whose kernel another is compiling. They share nothing but the cache, so a helper that fails or never
starts costs only time.
"""

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress

import cloudpickle  # type: ignore[import-untyped]

from sfcenv.engine import code_cache
from sfcenv.engine.compiling import IS_INTERPRETED
from sfcenv.engine.loading import IfMissing, NotReady, Work as Work, announce, if_missing, likely_seconds
from sfcenv.notes import silenced
from sfcenv.processes import core_count, python_command

_MOST_PROCESSES = 6
"""With more, all would wait for the slowest kernel."""
_STARTING_S = 4

Exercise = Callable[[], object]
Exercises = Mapping[Work, Exercise]

_ready: set[Work] = set()


def compile_side_by_side(exercises: Exercises) -> None:
    """Make the exercises' kernels ready in this process. If the cache has them all, nothing is said."""
    if IS_INTERPRETED or if_missing.get() is not IfMissing.COMPILE:  # the latter is within an exercise
        return
    fresh = sorted((work for work in exercises if work not in _ready), key=lambda work: -work.seconds)
    with silenced():
        if missing := [work for work in fresh if not _is_done(exercises[work], IfMissing.RAISE)]:
            _compile(missing, exercises)
    _ready.update(fresh)


def _compile(missing: list[Work], exercises: Exercises) -> None:
    jobs, left = [exercises[work] for work in missing], set(missing)
    with _helpers(jobs) as processes:
        seconds = sum(work.seconds for work in missing) / processes + _STARTING_S
        subjects = [work.subject for work in missing]
        announce(" and ".join(subjects) if len(subjects) < 3 else f"{len(subjects)} parts", seconds)
        for index in _work_through(jobs):
            left.remove(missing[index])
            rest = sum(work.seconds for work in left) / processes
            done = f"{missing[index].subject} ({len(missing) - len(left)} of {len(missing)})"
            to_go = f", about {likely_seconds(rest)} s to go" if left else ""
            print(f"sfcenv: compiled {done}{to_go}", file=sys.stderr, flush=True)


def _is_done(exercise: Exercise, choice: IfMissing) -> bool:
    token = if_missing.set(choice)
    try:
        exercise()
    except NotReady:
        return False
    finally:
        if_missing.reset(token)
    return True


def _work_through(exercises: Sequence[Exercise]) -> Iterator[int]:
    """The index of each exercise, as it gets done."""
    left = list(range(len(exercises)))
    while left:
        done = next((index for index in left if _is_done(exercises[index], IfMissing.COMPILE_IF_FREE)), None)
        if done is None:
            time.sleep(0.2)
        else:
            left.remove(done)
            yield done


@contextmanager
def _helpers(exercises: Sequence[Exercise]) -> Iterator[int]:
    """Start helpers, and give the number of processes. Of many that start at once, only one gets any."""
    with code_cache.turn(code_cache.short_hash("helpers"), wait=False) as is_own, ExitStack() as stack:
        may_share = is_own and code_cache.is_writable() and not getattr(sys, "frozen", False)
        count = min(core_count(), len(exercises), _MOST_PROCESSES) if may_share else 1
        with suppress(OSError):
            for _ in range(count - 1):
                stack.callback(stack.enter_context(_start_helper(exercises)).kill)
        yield count


def _start_helper(exercises: Sequence[Exercise]) -> "subprocess.Popen[bytes]":
    (command, environment), quiet = python_command(__name__), subprocess.DEVNULL
    with tempfile.TemporaryFile() as file:  # a full pipe would hold the caller up while the helper starts
        cloudpickle.dump(exercises, file)
        file.seek(0)
        return subprocess.Popen(command, env=environment, stdin=file, stdout=quiet, stderr=quiet)


if __name__ == "__main__":
    for _ in _work_through(pickle.load(sys.stdin.buffer)):
        pass
