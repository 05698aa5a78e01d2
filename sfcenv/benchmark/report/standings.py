"""How the policies compare: on each scenario, and across them. Every comparison is paired by seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark.manifest import ContestRecord, EntryRecord
from sfcenv.benchmark.results import Results
from sfcenv.benchmark.statistics import Estimate, Floats, interquartile_mean, mean_of
from sfcenv.best_known import known_episodes
from sfcenv.errors import SfcenvError
from sfcenv.normalisers import normalised_score
from sfcenv.normalisers.score import exceeds


class Standings:
    """The policies that have results on one scenario, best first, with those in hindsight last."""

    def __init__(self, results: Results, contest: ContestRecord, reference: str) -> None:
        self.results, self.contest, self.label = results, contest, contest.label
        played = [entry for entry in contest.policies if results.mean(self.label, entry.name).count]
        failed = {failure.policy for failure in results.failures if failure.scenario == self.label}
        # The reference may not have played here, or have crashed. Then the first that can stands in.
        stand_ins = sorted(played, key=lambda e: (e.name in failed, e.name != reference, e.is_hindsight))
        self.reference = stand_ins[0].name if played else reference
        self.references = results.series(self.label, self.reference) if played else np.array([])
        self.rows = sorted((Standing(self, e, e.name in failed) for e in played), key=lambda row: row.order)
        self.ranked = [row for row in self.rows if not row.is_hindsight and not row.has_crashed]
        self.players = [row for row in self.rows if row.entry.role != "bound"]
        """All rows but the bound's, which has no plans."""

    @cached_property
    def best(self) -> Floats:
        """For each seed, the proven optimum or else the highest bound. NaN where there is none."""
        bounds = self.highest("bound")
        for row in self.players:
            for seed, bound, objective in zip(self.contest.seeds, bounds, row.values, strict=True):
                if exceeds(bound, objective):
                    plan = f"the checked plan of {row.entry.name} costs {objective:.10g}"
                    raise SfcenvError(
                        f"on {self.label}, seed {seed}, the bound {bound:.10g} is wrong: {plan}"
                    )
        return bounds

    @cached_property
    def best_known(self) -> dict[str, Floats]:
        """For each seed, the objective of the best-known `plan`, and the `bound`. NaN where unknown."""
        episodes = map(known_episodes(self.contest.sha256).get, self.contest.seeds)
        pairs = [(each.objective, each.bound) if each else (np.nan, np.nan) for each in episodes]
        return dict(zip(("plan", "bound"), np.array(pairs).T, strict=True))

    @property
    def best_name(self) -> str:
        """What `best` is called: `optimum` if every bound has a plan that meets it, and else `bound`."""
        proven = max(row.remarks.statuses["optimal"] for row in self.rows)
        return "optimum" if proven == np.isfinite(self.best).sum() else "bound"

    def at(self, name: str, metric: str) -> Estimate:
        """A policy's mean, or its `difference` in per cent, as a point of a line. Empty if it crashed."""
        for row in self.rows:
            if row.name == name and not row.has_crashed:
                return row.percent_difference if metric == "difference" else row.mean(metric)
        return mean_of([])

    def has(self, metric: str) -> bool:
        return any(row.mean(metric).count for row in self.players)

    def parts(self, prefix: str) -> dict[str, str]:
        """The folder's columns with this prefix that are not 0 for every policy, each with the rest of it."""
        names = [name for name in self.results.metrics if name.startswith(prefix)]
        used = [name for name in names if any(abs(row.mean(name).mean) > 0 for row in self.players)]
        return {name: name.removeprefix(prefix) for name in used}

    def highest(self, metric: str) -> Floats:
        series = [self.results.series(self.label, entry.name, metric) for entry in self.contest.policies]
        highest: Floats = np.fmax.reduce(series)
        return highest


@dataclass(eq=False)
class Standing:
    """One policy on one scenario."""

    among: Standings
    entry: EntryRecord
    has_crashed: bool

    def __post_init__(self) -> None:
        self.name, self.is_hindsight = self.entry.name, self.entry.is_hindsight
        self.is_reference = self.name == self.among.reference
        self.remarks = self.among.results.remarks(self.among.label, self.name)
        self.values = self.among.results.series(self.among.label, self.name)
        self.episodes = self.mean("objective").count

    @property
    def marks(self) -> str:
        """What sets the policy apart from the others, to stand after its name."""
        marks = ["hindsight"] * self.is_hindsight + ["crashed"] * self.has_crashed
        if self.episodes < len(self.among.contest.seeds):
            marks.append(f"n={self.episodes}")
        return f" ({', '.join(marks)})" if marks else ""

    def mean(self, metric: str) -> Estimate:
        return self.among.results.mean(self.among.label, self.name, metric)

    def versus(self, other: str) -> Estimate:
        return self.among.results.difference(self.among.label, self.name, other)

    @cached_property
    def difference(self) -> Estimate:
        """The policy's objective less the reference's."""
        return self.versus(self.among.reference)

    @property
    def order(self) -> tuple[bool, bool, bool, float]:
        """That of a ranking. Unlike a mean, the difference is fair to a policy that played fewer seeds."""
        excess = self.difference.mean if self.difference.count else math.inf
        return self.entry.role == "bound", self.is_hindsight, self.has_crashed, excess

    @cached_property
    def percent_difference(self) -> Estimate:
        """`difference` in per cent of the reference's mean on the same seeds."""
        scale = mean_of(self.among.references[~np.isnan(self.values)]).mean / 100
        if not scale > 0:
            return mean_of([])
        mean, low, high, count = self.difference
        return Estimate(mean / scale, low / scale, high / scale, count)

    @property
    def verdict(self) -> str:
        return "reference" if self.is_reference else _verdict(self.difference, 0)

    @cached_property
    def ranks(self) -> range:
        """The places that the policy may hold: below all that beat it, and above all that it beats."""
        if self not in self.among.ranked:
            return range(0)
        signs = [self.versus(row.name).sign for row in self.among.ranked]
        return range(1 + signs.count(1), len(signs) - signs.count(-1) + 1)

    @cached_property
    def scores(self) -> Floats:
        """The normalised score of each episode. NaN where it has no bound."""
        known = zip(self.values, self.among.highest("baseline"), self.among.best, strict=True)
        return np.array([np.nan if math.isnan(sum(each)) else normalised_score(*each) for each in known])

    def gap(self, yardsticks: Floats) -> Estimate:
        """How far an episode is above its yardstick, as a share of that."""
        return mean_of(_ratios(self.values, yardsticks) - 1)


def _ratios(values: Floats, others: Floats) -> Floats:
    """Equal values give exactly 1, and any more than 0 over 0 gives no ratio at all."""
    ratios = np.divide(values, others, out=np.full(len(others), np.nan), where=others > 0)
    return np.where(np.isclose(values, others, rtol=1e-7, atol=1e-9), 1.0, ratios)


def _verdict(estimate: Estimate, even: float) -> str:
    if not math.isfinite(estimate.margin):
        return "untested"
    return "worse" if estimate.low > even else "better" if estimate.high < even else "tie"


class Overall(NamedTuple):
    """One policy across all scenarios."""

    name: str
    marks: str
    is_hindsight: bool
    ratio: Estimate
    """The interquartile mean of its objective over the reference's."""
    score: Estimate
    verdict: str
    verdicts: list[str]
    """On each scenario."""


def across_scenarios(everywhere: Sequence[Standings]) -> list[Overall]:
    """The policies that played every scenario, best first. Empty unless several share one reference."""
    if len(everywhere) < 2 or len({standings.reference for standings in everywhere}) > 1:
        return []
    by_name = [{row.name: row for row in s.players if not row.has_crashed} for s in everywhere]
    common = [name for name in by_name[0] if all(name in rows for rows in by_name)]
    overall = [_overall([rows[name] for rows in by_name]) for name in common]
    comparable = [row for row in overall if row.ratio.count]
    return sorted(comparable, key=lambda row: (row.is_hindsight, row.ratio.mean))


def _overall(rows: list[Standing]) -> Overall:
    ratio = interquartile_mean([_ratios(row.values, row.among.references) for row in rows])
    score = interquartile_mean([row.scores for row in rows])
    verdict = "reference" if rows[0].is_reference else _verdict(ratio, 1)
    name, is_hindsight, verdicts = rows[0].name, rows[0].is_hindsight, [row.verdict for row in rows]
    return Overall(name, " (hindsight)" * is_hindsight, is_hindsight, ratio, score, verdict, verdicts)
