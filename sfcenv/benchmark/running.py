"""Running a benchmark: from contests to a folder of results."""

import os
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sfcenv.benchmark.contest import Contest, require_distinct
from sfcenv.benchmark.folder import FAILURES, Recorder, locked
from sfcenv.benchmark.local import play_here, play_in_processes
from sfcenv.benchmark.manifest import Manifest, checked_reference, new_manifest, record_of
from sfcenv.benchmark.measures import Measures, require_measures
from sfcenv.benchmark.packing import Packer, Parcel
from sfcenv.benchmark.progress import EpisodeProgress
from sfcenv.benchmark.remeasuring import Remeasuring
from sfcenv.benchmark.results import Results
from sfcenv.benchmark.resuming import require_same_run
from sfcenv.benchmark.task_queue import TaskQueue
from sfcenv.benchmark.tasks import BASELINE, Crash, Outcomes, Replies
from sfcenv.benchmark.warming_up import compile_for
from sfcenv.errors import InputError, SfcenvError
from sfcenv.policies.interface import checked_time_limit
from sfcenv.processes import core_count

MOST_CRASHES = 3
"""After so many on one scenario, a policy's other episodes there are left out."""


def run_benchmark(
    contests: Sequence[Contest],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    reference: str | None = None,
    measures: Measures | None = None,
    keep_plans: bool = False,
    rank_by: str | None = None,
    higher_is_better: Sequence[str] = (),
    episode_timeout: float | None = None,
    force: bool = False,
    command: str = "",
    quiet: bool = False,
) -> Results:
    """Play and check every episode that a results folder lacks, so that a second call resumes the first.

    Parameters
    ----------
    contests
        The scenarios and their policies, such as `contests` returns.
    out
        The folder for the results. Without one, they are temporary.
    jobs
        How many worker processes play; by default one for each core. With 0, this process plays. A worker
        gets your policy's code with the values that it holds at this call. If those cannot be pickled, a note
        says so, and the worker imports the policy anew.
    scheduler
        The address of a Dask scheduler, whose workers then play.
    reference
        The policy that the others are compared with; by default the first that plays online.
    measures
        Figures of your own, by the names of their columns. Each is a function of a finished episode's
        `(infrastructure, requests, plan)` that returns a finite number. A new or changed one is computed for
        the folder's finished episodes too: from their kept plans, or else by playing them again.
    keep_plans
        Whether to store every episode's plan, for `Results.plan` and for measures that are added later.
    rank_by
        The numeric column that the report's rankings go by; by default the objective.
    higher_is_better
        The columns in which more is better, beside acceptance and revenue.
    episode_timeout
        Seconds after which an episode is stopped, and counts as a crash.
    force
        Whether to start again. The episodes, plans, tables, figures and report that sfcenv wrote into `out`
        are deleted when the first new episode ends. Your own files stay.
    command
        Text that the report shows as the way to repeat the run.
    quiet
        Whether to leave out the progress on stderr.

    Returns
    -------
    Results
        The episodes. A policy's crash raises nothing, and is listed in their `failures`.

    Raises
    ------
    SfcenvError
        If the folder holds another run without `force`, is in use, or cannot be written. Also if a measure or
        a workload function fails, after the episodes that were being played have ended and been saved.

    Examples
    --------
    >>> from sfcenv.benchmark import contests, run_benchmark
    >>> planned = contests(["edge"], ["orc", "random"], range(5), overrides={"workload.count": 20})
    >>> results = run_benchmark(planned, jobs=0, quiet=True)
    >>> results.difference("edge", "orc", "random").sign  # orc costs less
    -1
    """
    workers = _Workers(jobs, scheduler, episode_timeout, quiet)
    contests, packer, measures = list(contests), workers.packer(), {} if measures is None else measures
    require_measures(measures)
    manifest, parcels = _prepare(contests, reference, command, packer)
    manifest = manifest.ranked_by(rank_by, higher_is_better).measuring(measures)
    packed = packer.pack_measures(measures)
    folder = Path(tempfile.mkdtemp(prefix="sfcenv-") if out is None else out)
    with locked(folder):
        try:
            if force:
                recorder = Recorder(folder, manifest, force=True)
            else:
                require_same_run(folder, manifest, parcels, workers.play)
                scenarios = {contest.label: contest.scenario for contest in contests}
                recorder = Remeasuring(folder, manifest, measures, scenarios).resume(keep_plans=keep_plans)
                (folder / FAILURES).unlink(missing_ok=True)
            if scheduler is None and recorder.missing_count():  # on every core, before a worker waits for it
                compile_for(packer.policies, [contest.scenario.infrastructure for contest in contests])
            parcels = [parcel._replace(measures=packed, keeps_plans=keep_plans) for parcel in parcels]
            if fault := _fill(recorder, manifest, parcels, workers):
                raise InputError(f"{fault}. The finished episodes are kept in {folder}")
        except OSError as error:
            raise SfcenvError(f"cannot go on in {folder}: {error}. {how_to_resume(force=force)}") from None
        results = Results(folder)
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def how_to_resume(*, force: bool) -> str:
    if force:
        return (
            "The old results stay until a new episode ends; after that, the command resumes without --force"
        )
    return "Finished episodes are kept, and the same command resumes"


@dataclass(frozen=True)
class _Workers:
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    quiet: bool

    def __post_init__(self) -> None:
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("give either jobs or a scheduler: a cluster has its own workers")
        if self.jobs is not None and self.jobs < 0:
            raise InputError(f"must be 0 or more, not {self.jobs}", ("jobs",))
        if self.timeout is not None:
            checked_time_limit(self.timeout, "episode_timeout")
        if self.timeout is not None and self.jobs == 0:
            raise InputError("can stop only a worker process, so jobs must not be 0", ("episode_timeout",))

    def packer(self) -> Packer:
        return Packer("remote" if self.scheduler is not None else "none" if self.jobs == 0 else "local")

    def play(self, queue: TaskQueue, verb: str, total: int, done: int = 0) -> Outcomes:
        with (
            EpisodeProgress(queue, verb, total, done, quiet=self.quiet) as progress,
            closing(self._replies(queue)) as replies,
        ):
            for task, outcomes in replies if done < total else ():
                queue.finish(task)
                # A process that dies gives one crash, for the first of its seeds.
                for seed, outcome in zip(task.seeds, outcomes, strict=False):
                    yield task.entry, seed, outcome
                    if not isinstance(outcome, Crash):
                        progress.advance(task.entry)
                    elif not outcome.is_of_scenario:
                        progress.say(f"{queue.name_of(task.entry)}, seed {seed}, crashed: {outcome.error}")

    def _replies(self, queue: TaskQueue) -> Replies:
        if self.scheduler is not None:
            from sfcenv.benchmark.cluster import play_on_cluster

            return play_on_cluster(queue, self.scheduler, self.timeout)
        if self.jobs == 0:
            return play_here(queue)
        return play_in_processes(queue, self.jobs or core_count(), self.timeout)


def _prepare(
    contests: Sequence[Contest], reference: str | None, command: str, packer: Packer
) -> tuple[Manifest, list[Parcel]]:
    if not contests:
        raise InputError("name at least one scenario")
    require_distinct((contest.label for contest in contests), "scenario")
    records, parcels = [], []
    for contest in contests:
        packed = packer.pack(contest)
        records.append(record_of(contest, [parcel.record for parcel in packed]))
        parcels += packed
    return new_manifest(records, command, checked_reference(records, reference), BASELINE), parcels


def _fill(recorder: Recorder, manifest: Manifest, parcels: Sequence[Parcel], workers: _Workers) -> str | None:
    """The first fault of a workload or a measure lets no other episode begin, and is returned."""
    total, missing = sum(parcel.record.episodes for parcel in parcels), recorder.missing_count()
    queue = TaskQueue(manifest, parcels, {entry: recorder.missing(entry) for entry in range(len(parcels))})
    crashes, faults = Counter[int](), []
    with closing(workers.play(queue, "playing", total, total - missing)) as outcomes:
        for entry, seed, outcome in outcomes:
            if not isinstance(outcome, Crash):
                recorder.add(entry, seed, outcome)
                if outcome.fault:
                    faults.append(f"{queue.name_of(entry)}, seed {seed}: {outcome.fault}")
            elif outcome.is_of_scenario:
                faults.append(f"{queue.name_of(entry)}: {outcome.error}")
            else:
                crashes[entry] += 1
                if crashes[entry] >= MOST_CRASHES:
                    queue.give_up(entry)
                recorder.add_crash(entry, seed, outcome)
            if faults:
                queue.stop()
    recorder.finish()
    return faults[0] if faults else None
