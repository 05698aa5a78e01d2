"""A results folder, read back."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sfcenv.benchmark import rows
from sfcenv.benchmark.folder import read_failures
from sfcenv.benchmark.manifest import ContestRecord, read_manifest
from sfcenv.benchmark.rows import NUMBERS, TIMES
from sfcenv.benchmark.statistics import Estimate, Floats, mean_of, paired_difference
from sfcenv.errors import InputError, unknown


@dataclass
class Remarks:
    """What the text columns of one policy's episodes on one scenario say."""

    statuses: Counter[str] = field(default_factory=Counter)
    agents: set[str] = field(default_factory=set)
    fallbacks: Counter[str] = field(default_factory=Counter)

    def add(self, row: rows.Row) -> None:
        self.statuses.update(filter(None, [row.texts["status"]]))
        self.agents.update(filter(None, [row.texts["agent"]]))
        self.fallbacks.update(row.fallbacks)


class Results:
    """The episodes of a benchmark, read from its folder, whether or not the run has finished.

    Parameters
    ----------
    folder
        The `out` of `run_benchmark`, or the `--out` of `sfcenv benchmark`.

    Attributes
    ----------
    metrics
        The names of the numeric columns that the folder has, your own included.
    failures
        The `scenario`, `policy`, `seed`, `error` and `traceback` of each crash in the latest run.

    Raises
    ------
    InputError
        If the folder holds no results, damaged ones, or those of a later version. The methods raise it for an
        unknown scenario, policy or metric.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        self.failures = read_failures(self.folder)
        self._entries = list(self.manifest.entries())
        self._entry_numbers: dict[str, dict[str, int]] = {}
        for number, (contest, entry) in enumerate(self._entries):
            self._entry_numbers.setdefault(contest.label, {})[entry.name] = number
        path = self.folder / rows.FILE_NAME
        self.metrics = tuple(rows.number_columns(path))
        self._known = list(dict.fromkeys((*self.metrics, *NUMBERS)))  # one that the folder lacks is blank
        self._figures = [np.full((entry.episodes, len(self._known)), np.nan) for _, entry in self._entries]
        self._remarks = [Remarks() for _ in self._entries]
        for row in rows.EpisodeTable(self.manifest).read(path):
            place = row.seed - self._entries[row.entry][1].first_seed
            self._figures[row.entry][place] = [row.numbers.get(name, np.nan) for name in self._known]
            self._remarks[row.entry].add(row)

    def mean(self, scenario: str, policy: str, metric: str = "objective") -> Estimate:
        """Average a metric over a policy's episodes.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played.
        metric
            A numeric column of `episodes.csv`, such as `"acceptance"`.

        Returns
        -------
        Estimate
            The mean with Student's 95% interval.
        """
        return mean_of(self.series(scenario, policy, metric))

    def difference(self, scenario: str, policy: str, other: str, metric: str = "objective") -> Estimate:
        """Compare two policies, paired on the seeds that both played.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played.
        other
            The name of the policy whose values are subtracted.
        metric
            A numeric column of `episodes.csv`, such as `"acceptance"`.

        Returns
        -------
        Estimate
            The mean difference with its 95% interval. For the objective, a `sign` of -1 means `policy` is
            better.
        """
        return paired_difference(self.series(scenario, policy, metric), self.series(scenario, other, metric))

    def values(self, scenario: str, policy: str, metric: str = "objective") -> dict[int, float]:
        """Read a metric of each episode that a policy finished.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played.
        metric
            A numeric column of `episodes.csv`, such as `"acceptance"`.

        Returns
        -------
        dict
            The value for each seed.
        """
        entry = self._entry_number(scenario, policy)
        pairs = zip(self._entries[entry][0].seeds, self._column(entry, metric).tolist(), strict=True)
        return {seed: value for seed, value in pairs if not np.isnan(value)}

    def remarks(self, scenario: str, policy: str) -> Remarks:
        """Sum up the text columns of a policy's episodes.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played.

        Returns
        -------
        Remarks
            The counts of its `statuses` and `fallbacks`, and the shipped `agents` that it played.
        """
        return self._remarks[self._entry_number(scenario, policy)]

    def series(self, scenario: str, policy: str, metric: str = "objective") -> Floats:
        """Read a metric as an array that lines up with those of the other policies.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played.
        metric
            A numeric column of `episodes.csv`, such as `"acceptance"`.

        Returns
        -------
        numpy.ndarray
            One value for each seed of the contest, and NaN where the policy has none. The times of episodes
            that were played in a batch are NaN too, since they do not compare with those of single ones.
        """
        entry = self._entry_number(scenario, policy)
        (contest, record), series = self._entries[entry], self._column(entry, metric)
        if metric in TIMES:
            series[record.timed_seeds.stop - contest.seeds.start :] = np.nan
        return series

    def _column(self, entry: int, metric: str) -> Floats:
        """The metric at each seed of the entry's contest."""
        if metric not in self._known:
            raise InputError(unknown("metric", metric, self._known))
        contest, record = self._entries[entry]
        margins = record.first_seed - contest.seeds.start, contest.seeds.stop - record.seeds.stop
        return np.pad(self._figures[entry][:, self._known.index(metric)], margins, constant_values=np.nan)

    def _entry_number(self, scenario: str, policy: str) -> int:
        if scenario not in self._entry_numbers:
            raise InputError(unknown("scenario", scenario, self._entry_numbers))
        if policy not in self._entry_numbers[scenario]:
            raise InputError(unknown("policy", policy, self._entry_numbers[scenario]))
        return self._entry_numbers[scenario][policy]


def checked_reference(contests: Sequence[ContestRecord], reference: str | None) -> str:
    """`reference` if it is one of the policies. By default the first that plays online."""
    entries = [entry for contest in contests for entry in contest.policies]
    entries.sort(key=lambda entry: entry.is_hindsight)
    names = list(dict.fromkeys(entry.name for entry in entries))
    if reference is not None and reference not in names:
        raise InputError(unknown("reference", reference, names))
    return names[0] if reference is None else reference
