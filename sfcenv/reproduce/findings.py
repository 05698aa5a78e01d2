"""What a study found: each measure in each cell, seed by seed."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark import Contest, Results
from sfcenv.benchmark.statistics import Floats
from sfcenv.policies import play
from sfcenv.reproduce.experiments import Cell, Study
from sfcenv.reproduce.measures import FROM_COLUMNS, FROM_PLANS, PlayedEpisode, played_episode

Table = dict[Cell, Floats]
"""One value for each seed, and NaN where there is none."""


class Solves(NamedTuple):
    """How far the hindsight solver got. A gap is the share of a plan's objective that is above the bound."""

    episodes: int
    proven: int
    mean_gap: float
    worst_gap: float


class Findings:
    def __init__(self, name: str, study: Study, contests: Mapping[Cell, Contest], results: Results) -> None:
        self.name, self.study = name, study
        self._contests = {cell: contest for cell, contest in contests.items() if cell.study == name}
        self._seeds = next(iter(self._contests.values())).entries[0].seeds
        self._results = results

    def table(self, measure: str) -> Table:
        if measure in FROM_PLANS:
            return self._broken_down(measure)
        if measure not in FROM_COLUMNS:
            return {cell: self._column(cell, measure) for cell in self._contests}
        with np.errstate(invalid="ignore"):  # a mean over no accepted chain
            return {
                cell: FROM_COLUMNS[measure](partial(self._column, cell), contest.scenario)
                for cell, contest in self._contests.items()
            }

    def each(self, measure: str, *names: str) -> Floats:
        """(cells, seeds): the cells that have all of `names`, in the order of the grid."""
        chosen = [values for cell, values in self.table(measure).items() if cell.matches(names)]
        return np.array(chosen or [self._blank()])

    def of(self, measure: str, *names: str) -> Floats:
        """For each seed, the mean of those cells."""
        means: Floats = self.each(measure, *names).mean(axis=0)
        return means

    @cached_property
    def solves(self) -> Solves | None:
        gaps = 1 - self.each("bound", "optimum") / self.each("objective", "optimum")
        gaps = gaps[~np.isnan(gaps)].clip(0)
        if not len(gaps):
            return None
        proven = sum(
            self._results.remarks(contest.label, cell.policy).statuses["optimal"]
            for cell, contest in self._contests.items()
        )
        return Solves(len(gaps), proven, float(gaps.mean()), float(gaps.max()))

    def fallbacks(self) -> Counter[tuple[str, str]]:
        """How often each policy left its own rule, for each reason."""
        counts = Counter[tuple[str, str]]()
        for cell, contest in self._contests.items():
            for reason, count in self._results.remarks(contest.label, cell.policy).fallbacks.items():
                counts[cell.policy, reason] += count
        return counts

    def _column(self, cell: Cell, column: str) -> Floats:
        by_seed = self._results.values(self._contests[cell].label, cell.policy, column)
        return np.array([by_seed.get(seed, np.nan) for seed in self._seeds])

    def _blank(self) -> Floats:
        return np.full(len(self._seeds), np.nan)

    def _broken_down(self, measure: str) -> Table:
        table: Table = {}
        for (cell, seed), episode in self._episodes.items():
            for x, value in FROM_PLANS[measure].measure(episode).items():
                table.setdefault(cell._replace(x=x), self._blank())[self._seeds.index(seed)] = value
        return table

    @cached_property
    def _episodes(self) -> dict[tuple[Cell, int], PlayedEpisode]:
        """A benchmark keeps no plans, so its finished episodes are played once more."""
        episodes = {}
        for cell, contest in self._contests.items():
            for seed in self._results.values(contest.label, cell.policy):
                plan = play(contest.scenario, cell.policy, seed, time_limit=self.study.time_limit).plan
                episodes[cell, seed] = played_episode(contest.scenario, plan, seed)
        return episodes
