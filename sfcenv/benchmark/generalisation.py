"""How a policy fares as one thing at a time moves away from the scenario that it was trained on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sfcenv.benchmark.contest import Contest, Entry
from sfcenv.benchmark.packing import built
from sfcenv.benchmark.shifts import axes_of, shifted
from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.policies.fitted import prepare_for


def with_shifts(contests: Sequence[Contest]) -> list[Contest]:
    """Add variants of each contest that shift its load, chain length, topology, size, prices or lifetimes.

    A shift that a scenario does not allow is left out with a note, and so is a model that does not fit one.

    Parameters
    ----------
    contests
        The scenarios of training, each with the policies to compare, such as `contests` returns.

    Returns
    -------
    list of Contest
        Each contest followed by its variants, for `run_benchmark`.

    Raises
    ------
    InputError
        If a contest is part of a sweep.
    """
    if any(contest.sweep for contest in contests):
        raise InputError("a sweep cannot be shifted; sweep or generalise, one at a time")
    return [each for contest in contests for each in (contest, *_shifts(contest))]


def _shifts(contest: Contest) -> Iterator[Contest]:
    policies = [(entry, built(entry)) for entry in contest.entries]
    for key, axis in axes_of(contest.scenario.infrastructure.lifetimes).items():
        for value in axis.values:
            moved = replace(contest, sweep={key: value}, shift_of=contest.label)
            try:
                moved = replace(moved, scenario=shifted(contest.scenario, axis, value))
            except InputError as error:
                note(f"{moved.label} is left out: {error}")
                continue
            if entries := tuple(entry for entry, policy in policies if _fits(entry, policy, moved)):
                yield replace(moved, entries=entries)


def _fits(entry: Entry, policy: object, contest: Contest) -> bool:
    try:
        prepare_for(policy, contest.scenario)
    except InputError as error:
        note(f"{entry.name} does not play {contest.label}: {error.cause}")
        return False
    return True
