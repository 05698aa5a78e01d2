"""A results folder, read back."""

import math
import os
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sfcenv.benchmark import rows
from sfcenv.benchmark.folder import read_failures
from sfcenv.benchmark.kept_plans import HASH_DIGITS
from sfcenv.benchmark.manifest import read_manifest
from sfcenv.benchmark.rows import NUMBERS, TIMES
from sfcenv.benchmark.statistics import Estimate, Floats, Inference, holm, mean_of, paired_test, pooled
from sfcenv.errors import require_known
from sfcenv.notes import counted, some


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


class StoredResults:
    """The figures of `Results`, which are all that a report needs of them."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        self.failures = read_failures(self.folder)
        self._entries = list(self.manifest.entries())
        self._contests = {contest.label: contest for contest in self.manifest.scenarios}
        path = self.folder / rows.FILE_NAME
        self.metrics = tuple(rows.number_columns(path))
        self._known = list(dict.fromkeys((*self.metrics, *NUMBERS)))  # one that the folder lacks is blank
        self._figures = [np.full((entry.episodes, len(self._known)), np.nan) for _, entry in self._entries]
        self._remarks = defaultdict[tuple[str, str], Remarks](Remarks)
        self._plans = [np.zeros(entry.episodes, f"S{HASH_DIGITS}") for _, entry in self._entries]
        for row in rows.EpisodeTable(self.manifest).read(path):
            contest, entry = self._entries[row.entry]
            figures = [row.numbers.get(name, np.nan) for name in self._known]
            self._figures[row.entry][row.seed - entry.first_seed] = figures
            self._plans[row.entry][row.seed - entry.first_seed] = row.texts["plan"].encode()
            for name in {entry.name, entry.policy}:
                self._remarks[contest.label, name].add(row)
        self._numbers: dict[str, dict[str, list[int]]] = {label: {} for label in self._contests}
        """The numbers of the entries behind each name, on each scenario."""
        for number, (contest, entry) in enumerate(self._entries):
            for name in dict.fromkeys((entry.policy, entry.name)):
                self._numbers[contest.label].setdefault(name, []).append(number)

    def __repr__(self) -> str:
        planned = counted(sum(entry.episodes for _, entry in self._entries), "episode")
        policies, scenarios = some(dict.fromkeys(e.policy for _, e in self._entries)), some(self._contests)
        return f"<Results: {self._played:,} of {planned} of {policies} on {scenarios}; in {self.folder}>"

    @property
    def _played(self) -> int:
        return sum(int((~np.isnan(figures).all(axis=1)).sum()) for figures in self._figures)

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
            The mean with its 95% interval. That of pooled runs covers both the runs and the episodes.
        """
        values, is_one = self._by_run(scenario, policy, metric), self._contests[scenario].is_one_episode
        estimate = mean_of(values, same_requests=is_one)
        if metric in TIMES and is_one and math.isinf(self.mean(scenario, policy).margin):
            return estimate._replace(low=-math.inf, high=math.inf)  # only the clock varies
        return estimate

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
        return self._test(scenario, policy, other, metric).estimate

    def p_values(self, scenario: str, reference: str, metric: str = "objective") -> dict[str, float]:
        """Test whether each policy differs from a reference, as the verdicts of a ranking do.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        reference
            The name of the policy that the others are compared with.
        metric
            A numeric column of `episodes.csv`, such as `"acceptance"`.

        Returns
        -------
        dict
            For each other policy, the two-sided p-value of its `difference`, corrected by Holm's method for
            all of these comparisons. It is NaN where the difference has no interval.
        """
        self._entry_numbers(scenario, reference)
        players = [entry.policy for entry in self._contests[scenario].policies if entry.role != "bound"]
        others = [name for name in dict.fromkeys(players) if name != reference]
        return holm({name: self._test(scenario, name, reference, metric).p_value for name in others})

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
            The value for each seed. For pooled runs it is their mean, on the seeds that all finished.
        """
        values = pooled([self._column(number, metric) for number in self._entry_numbers(scenario, policy)])
        pairs = zip(self._contests[scenario].seeds, values.tolist(), strict=True)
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
        self._entry_numbers(scenario, policy)
        return self._remarks[scenario, policy]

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
        return pooled(self._by_run(scenario, policy, metric))

    def to_pandas(self) -> Any:
        """Read the episodes into a table. This needs pandas, which sfcenv does not install.

        Returns
        -------
        pandas.DataFrame
            A row for each finished episode, with the columns of `episodes.csv`. Swept values are text.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        try:
            import pandas as pd  # type: ignore[import-untyped]
        except ImportError as error:
            raise ImportError("Results.to_pandas needs pandas; run: pip install pandas") from error
        table = rows.EpisodeTable(self.manifest)
        found = table.read(path := self.folder / rows.FILE_NAME)
        cells = [table.cells(row.entry, row.seed, {**row.numbers, **row.texts}) for row in found]
        texts = [name for name in rows.heading_of(path) if name in rows.TEXTS]
        return pd.DataFrame(cells, columns=[*table.episode_columns, *self.metrics, *texts])

    def _test(self, scenario: str, policy: str, other: str, metric: str) -> Inference:
        first, second = self._by_run(scenario, policy, metric), self._by_run(scenario, other, metric)
        if policy == other:  # its runs cancel, unlike two independent sets of runs
            first = second = pooled(first)
        return paired_test(first, second, same_requests=self._contests[scenario].is_one_episode)

    def _by_run(self, scenario: str, policy: str, metric: str) -> Floats:
        """(runs, seeds), without the times of episodes that were played in a batch."""
        numbers = self._entry_numbers(scenario, policy)
        table = np.array([self._column(number, metric) for number in numbers])
        for values, number in zip(table, numbers, strict=True):
            contest, record = self._entries[number]
            if metric in TIMES:
                values[record.timed_seeds.stop - contest.seeds.start :] = np.nan
        return table

    def _column(self, entry: int, metric: str) -> Floats:
        """The metric at each seed of the entry's contest."""
        rows.require_metrics([metric], self._known)
        contest, record = self._entries[entry]
        column, start = np.full(len(contest.seeds), np.nan), record.first_seed - contest.seeds.start
        column[start : start + record.episodes] = self._figures[entry][:, self._known.index(metric)]
        return column

    def _entry_numbers(self, scenario: str, policy: str) -> list[int]:
        require_known("scenario", scenario, self._numbers)
        require_known("policy", policy, self._numbers[scenario])
        return self._numbers[scenario][policy]
