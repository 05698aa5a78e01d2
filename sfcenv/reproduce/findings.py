"""What a study found: each measure in each cell, seed by seed."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from sfcenv.benchmark import Results
from sfcenv.benchmark.contest import source_of
from sfcenv.benchmark.statistics import Floats
from sfcenv.checker.report import PROOF_GAP
from sfcenv.policies import HindsightPolicy, make_policy, play
from sfcenv.reproduce.experiments import Cell, Slot, Study
from sfcenv.reproduce.measures import FROM_COLUMNS, FROM_PLANS, PlayedEpisode, played_episode
from sfcenv.reproduce.spans import Span

ByCell = dict[Cell, Floats]
"""One value for each seed, and NaN where there is none."""


class Findings:
    """The measures of one study, read from the results of its cells."""

    def __init__(self, name: str, design: Study, slots: Mapping[Cell, Slot], results: Results) -> None:
        self.name, self.design = name, design
        self._slots = {cell: slot for cell, slot in slots.items() if cell.study == name}
        self._seeds = max((entry.seeds for _, entry in self._slots.values()), key=len, default=range(1))
        self._results = results
        self._episodes: dict[Cell, list[PlayedEpisode | None]] = {}

    def table(self, measure: str, *names: str) -> ByCell:
        """The measure in each cell that has all of `names`, in the order of the grid."""
        if measure in FROM_PLANS:
            table = self._broken_down(measure)
            return {cell: values for cell, values in table.items() if cell.matches(names)}
        return {cell: self._values(cell, measure) for cell in self._slots if cell.matches(names)}

    def each(self, measure: str, *names: str) -> Span:
        """(cells, seeds): the measure in each cell that has all of `names`, with the optimum's range."""
        spans = [self._span(cell, measure, values) for cell, values in self.table(measure, *names).items()]
        return Span.stacked(spans or [Span.exact(self._blank())])

    def of(self, measure: str, *names: str) -> Span:
        """For each seed, the measure's mean over the cells that have all of `names`."""
        return self.each(measure, *names).mean()

    def episodes(self, *names: str) -> list[PlayedEpisode | None]:
        """For each seed, the episode of the first cell that has all of `names`."""
        cell = next((cell for cell in self._slots if cell.matches(names)), None)
        return self._played_again(cell) if cell else [None] * len(self._seeds)

    @cached_property
    def gaps(self) -> Floats:
        """For each solved episode, the share of its plan's objective that is above the bound."""
        gaps: Floats = np.array([self._gaps(cell) for cell in self._slots])
        return gaps[~np.isnan(gaps)]

    def fallbacks(self) -> Counter[tuple[str, str]]:
        """How often each policy left its own rule, for each reason. A shared slot counts in one study."""
        counts = Counter[tuple[str, str]]()
        slots = {(contest.label, entry.name): contest.name for contest, entry in self._slots.values()}
        for label, policy in (slot for slot, study in slots.items() if study == self.name):
            for reason, count in self._results.remarks(label, policy).fallbacks.items():
                counts[policy, reason] += count
        return counts

    def _span(self, cell: Cell, measure: str, found: Floats) -> Span:
        """A bound limits the cost alone. Of any other measure, an unproven plan says nothing."""
        if not self._is_searched[cell.policy]:
            return Span.exact(found)
        bound, objective = self._column(cell, "bound"), self._column(cell, "objective")
        if measure == "cost" and cell.policy == "optimum":
            # Only a plan that serves every chain limits the cost from above.
            return Span(bound, found, np.where(np.isnan(found), objective + np.inf, found))
        is_known = (self._gaps(cell) <= PROOF_GAP) | np.isnan(objective)
        return Span(np.where(is_known, found, 0), found, np.where(is_known, found, np.inf))

    @cached_property
    def _is_searched(self) -> dict[str, bool]:
        """Whether each policy looks for an optimum, as against following a rule."""
        sources = {entry.name: source_of(entry) for _, entry in self._slots.values()}
        return {name: isinstance(make_policy(source), HindsightPolicy) for name, source in sources.items()}

    def _gaps(self, cell: Cell) -> Floats:
        # The checker has refused any bound that is above its plan by more than rounding.
        gaps: Floats = (1 - self._column(cell, "bound") / self._column(cell, "objective")).clip(0)
        return gaps

    def _values(self, cell: Cell, measure: str) -> Floats:
        if measure not in FROM_COLUMNS:
            return self._column(cell, measure)
        with np.errstate(invalid="ignore"):  # a mean over no accepted chain
            return FROM_COLUMNS[measure](partial(self._column, cell), self._slots[cell].contest.scenario)

    def _column(self, cell: Cell, column: str) -> Floats:
        by_seed = self._results.values(self._slots[cell].contest.label, cell.policy, column)
        return np.array([by_seed.get(seed, np.nan) for seed in self._seeds])

    def _blank(self) -> Floats:
        return np.full(len(self._seeds), np.nan)

    def _broken_down(self, measure: str) -> ByCell:
        table: ByCell = {}
        for cell in self._slots:
            for index, episode in enumerate(self._played_again(cell)):
                for x, value in (FROM_PLANS[measure].measure(episode) if episode else {}).items():
                    table.setdefault(cell._replace(x=x), self._blank())[index] = value
        return table

    def _played_again(self, cell: Cell) -> list[PlayedEpisode | None]:
        """A benchmark keeps no plans, so its finished episodes are played once more."""
        if cell not in self._episodes:
            contest, entry = self._slots[cell]
            again = partial(play, contest.scenario, source_of(entry), time_limit=entry.time_limit)
            finished = self._results.values(contest.label, cell.policy)
            self._episodes[cell] = [
                played_episode(contest.scenario, again(seed).plan, seed) if seed in finished else None
                for seed in self._seeds
            ]
        return self._episodes[cell]
