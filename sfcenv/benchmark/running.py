"""Running a benchmark: from contests to a folder of results."""

import os
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import cloudpickle  # type: ignore[import-untyped]

from sfcenv.benchmark.contest import Contest, require_distinct
from sfcenv.benchmark.folder import Recorder, locked
from sfcenv.benchmark.local import core_count, play_here, play_in_processes
from sfcenv.benchmark.manifest import Manifest, new_manifest, record_of
from sfcenv.benchmark.packing import Parcel, pack
from sfcenv.benchmark.progress import EpisodeProgress
from sfcenv.benchmark.results import Results, checked_reference
from sfcenv.benchmark.tasks import BASELINE, Crash, Outcomes, Task
from sfcenv.errors import InputError, SfcenvError

MOST_CRASHES = 3
"""After so many on one scenario, a policy's other episodes there are left out."""


def run_benchmark(
    contests: Sequence[Contest],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    reference: str | None = None,
    command: str = "",
    quiet: bool = False,
) -> Results:
    """Play and check every episode that the folder `out` lacks. Without one, the results are temporary.

    `jobs` worker processes play, by default one for each core; with 0, this process does. With
    `scheduler`, the address of a Dask scheduler, its workers do. A policy that crashes raises nothing:
    see `Results.failures`.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("give either jobs or a scheduler: a cluster has its own workers")
    if jobs is not None and jobs < 0:
        raise InputError(f"must be 0 or more, not {jobs}", ("jobs",))
    manifest, parcels = _prepare(list(contests), reference, command, is_remote=scheduler is not None)
    folder = Path(tempfile.mkdtemp(prefix="sfcenv-") if out is None else out)
    with locked(folder):
        try:
            _fill(Recorder(folder, manifest), manifest, parcels, jobs, scheduler, quiet)
        except OSError as error:
            advice = "Finished episodes are kept, and the same command resumes"
            raise SfcenvError(f"cannot go on in {folder}: {error.strerror or error}. {advice}") from None
        results = Results(folder)
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def _prepare(
    contests: Sequence[Contest], reference: str | None, command: str, *, is_remote: bool
) -> tuple[Manifest, list[Parcel]]:
    if not contests:
        raise InputError("name at least one scenario")
    require_distinct((contest.label for contest in contests), "scenario")
    records, parcels = [], []
    for contest in contests:
        scenario = cloudpickle.dumps(contest.scenario)
        packed = [pack(scenario, entry, with_code=is_remote) for entry in contest.entries]
        records.append(record_of(contest, [parcel.record for parcel in packed]))
        parcels += packed
    return new_manifest(records, command, checked_reference(records, reference), BASELINE), parcels


def _fill(
    recorder: Recorder,
    manifest: Manifest,
    parcels: Sequence[Parcel],
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
) -> None:
    names = [f"{entry.name} on {contest.label}" for contest, entry in manifest.entries()]
    total, missing = sum(parcel.record.episodes for parcel in parcels), recorder.missing_count()
    crashes = Counter[int]()
    tasks = (
        Task(entry, parcel, seed)
        for entry, parcel in enumerate(parcels)
        for seed in recorder.missing(entry)
        if crashes[entry] < MOST_CRASHES
    )
    with (
        EpisodeProgress(total, total - missing, quiet=quiet) as progress,
        closing(_outcomes(tasks, jobs, scheduler) if missing else play_here(tasks)) as outcomes,
    ):
        for task, outcome in outcomes:
            if isinstance(outcome, Crash):
                crashes[task.entry] += 1
                recorder.add_crash(task.entry, task.seed, outcome)
                progress.say(f"{names[task.entry]}, seed {task.seed}, crashed: {outcome.error}")
            else:
                recorder.add(task.entry, task.seed, outcome)
                progress.advance(names[task.entry])
    recorder.finish()


def _outcomes(tasks: Iterator[Task], jobs: int | None, scheduler: str | None) -> Outcomes:
    if scheduler is not None:
        from sfcenv.benchmark.cluster import play_on_cluster

        return play_on_cluster(tasks, scheduler)
    return play_here(tasks) if jobs == 0 else play_in_processes(tasks, jobs or core_count())
