"""How the policies compare: on each scenario, and across them. Every comparison is paired by seed."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark.manifest import ContestRecord
from sfcenv.benchmark.statistics import (
    CONFIDENCE,
    Estimate,
    Floats,
    Inference,
    holm,
    interquartile_mean,
    mean_of,
    pooled,
    runs_of,
)
from sfcenv.benchmark.stored_results import StoredResults
from sfcenv.best_known import known_episodes
from sfcenv.errors import SfcenvError
from sfcenv.normalisers import normalised_score
from sfcenv.normalisers.score import exceeds
from sfcenv.notes import counted


@dataclass(eq=False)
class Standings:
    """The policies with results on one scenario, best first by `metric`, with those in hindsight last."""

    results: StoredResults
    contest: ContestRecord
    reference: str
    metric: str = "objective"
    is_higher_better: bool = False

    def __post_init__(self) -> None:
        self.label = self.contest.label
        self.by_metric = "" if self.metric == "objective" else f" by {self.metric}"
        """The end of titles, and so of file names, which must not change their meaning with `rank_by`."""
        self.title = self.label + self.by_metric
        self.direction, self.sign = ("higher", -1) if self.is_higher_better else ("lower", 1)
        """Which way is better, and the factor that makes less better."""
        rows = [row for name in self.contest.runs if (row := Standing(self, name)).episodes]
        # The reference may not have played here, or have crashed. Then the first that can stands in.
        stand_ins = sorted(rows, key=lambda r: (not r.is_sound, r.name != self.reference, r.is_hindsight))
        self.reference = stand_ins[0].name if rows else self.reference
        self.rows = sorted(rows, key=lambda row: row.order)
        self.ranked = [row for row in self.rows if row.is_sound and not row.is_hindsight]
        self.players = [row for row in self.rows if row.entry.role != "bound"]
        """All rows but the bound's, which has no plans."""

    @cached_property
    def references(self) -> Floats:
        """(runs, seeds): the reference's values of the metric."""
        return self.results._by_run(self.label, self.reference, self.metric)

    @cached_property
    def p_values(self) -> dict[frozenset[str], float]:
        """By pair. The verdicts are one family, and the other pairs, which only set ranks, are another."""
        verdicts = self.results.p_values(self.label, self.reference, self.metric)
        pairs = itertools.combinations((row.name for row in self.ranked if not row.is_reference), 2)
        others = {
            frozenset((a, b)): self.results._test(self.label, a, b, self.metric).p_value for a, b in pairs
        }
        return holm(others) | {frozenset((name, self.reference)): p for name, p in verdicts.items()}

    @cached_property
    def best(self) -> Floats:
        """For each seed, the proven optimum or else the highest bound. NaN where there is none."""
        bounds = self.highest("bound")
        for row in self.players:
            least = np.fmin.reduce(row.objectives)
            for seed, bound, objective in zip(self.contest.seeds, bounds, least, strict=True):
                if exceeds(bound, objective):
                    plan = f"the checked plan of {row.name} costs {objective:.10g}"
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


class Standing:
    """One policy on one scenario, with all its training runs."""

    def __init__(self, among: Standings, name: str) -> None:
        self.among, self.name, results, entries = among, name, among.results, among.contest.runs[name]
        self.entry, self.is_hindsight = entries[0], entries[0].is_hindsight
        failed = {failure.policy for failure in results.failures if failure.scenario == among.label}
        self.has_crashed = any(entry.name in failed for entry in entries)
        self.is_sound = not self.has_crashed and self.mean(among.metric).count > 0
        self.remarks = results.remarks(among.label, name)
        self.objectives = results._by_run(among.label, name, "objective")
        self.values = results._by_run(among.label, name, among.metric)
        self.episodes, self.runs = self.mean("objective").count, len(runs_of(self.objectives))

    @property
    def is_reference(self) -> bool:
        return self.name == self.among.reference

    @property
    def marks(self) -> str:
        """What sets the policy apart from the others, to stand after its name."""
        marks = ["hindsight"] * self.is_hindsight + ["crashed"] * self.has_crashed
        if self.entry.pool:
            marks.append(counted(self.runs, "run"))
        if (count := self.mean(self.among.metric).count or self.episodes) < len(self.among.contest.seeds):
            marks.append(f"n={count}")
        return f" ({', '.join(marks)})" if marks else ""

    def mean(self, metric: str) -> Estimate:
        return self.among.results.mean(self.among.label, self.name, metric)

    def versus(self, other: str) -> Estimate:
        return self.among.results.difference(self.among.label, self.name, other, self.among.metric)

    def p_value(self, other: str) -> float:
        return self.among.p_values.get(frozenset((self.name, other)), math.nan)

    def verdict_against(self, other: str) -> str:
        return _verdict(self.among.sign * self.versus(other).mean, self.p_value(other))

    @cached_property
    def difference(self) -> Estimate:
        """The policy's metric less the reference's."""
        return self.versus(self.among.reference)

    @property
    def order(self) -> tuple[bool, bool, bool, float]:
        """That of a ranking. Unlike a mean, the difference is fair to a policy that played fewer seeds."""
        excess = self.among.sign * self.difference.mean if self.difference.count else math.inf
        return self.entry.role == "bound", self.is_hindsight, self.has_crashed, excess

    @cached_property
    def percent_difference(self) -> Estimate:
        """`difference` in per cent of the size of the reference's mean on the same seeds."""
        scale = abs(mean_of(pooled(self.among.references)[~np.isnan(pooled(self.values))]).mean) / 100
        if not scale > 0:
            return mean_of([])
        mean, low, high, count = self.difference
        return Estimate(mean / scale, low / scale, high / scale, count)

    @property
    def verdict(self) -> str:
        return "reference" if self.is_reference else self.verdict_against(self.among.reference)

    @cached_property
    def ranks(self) -> range:
        """The places that the policy may hold: below all that beat it, and above all that it beats."""
        if self not in self.among.ranked:
            return range(0)
        verdicts = [self.verdict_against(row.name) for row in self.among.ranked]
        return range(1 + verdicts.count("worse"), len(verdicts) - verdicts.count("better") + 1)

    @cached_property
    def scores(self) -> Floats:
        """(runs, seeds): the normalised score of each episode. NaN where it has no bound."""
        ends = np.broadcast_arrays(self.objectives, self.among.highest("baseline"), self.among.best)
        scores, is_known = np.full(self.objectives.shape, np.nan), ~np.isnan(ends).any(axis=0)
        scores[is_known] = list(map(normalised_score, *(each[is_known] for each in ends)))
        return scores

    @property
    def score(self) -> Estimate:
        return mean_of(self.scores, same_requests=self.among.contest.is_one_episode)

    def gap(self, yardsticks: Floats) -> Estimate:
        """How far an episode's objective is above its yardstick, as a share of that."""
        gaps = _ratios(self.objectives, yardsticks) - 1
        return mean_of(gaps, same_requests=self.among.contest.is_one_episode)


def _ratios(values: Floats, others: Floats) -> Floats:
    """Equal values give exactly 1, and any more than 0 over 0 gives no ratio at all."""
    ratios = values / np.where(others > 0, others, np.nan)
    return np.where(np.isclose(values, others, rtol=1e-7, atol=1e-9), 1.0, ratios)


def _verdict(excess: float, p_value: float) -> str:
    if math.isnan(p_value):
        return "untested"
    return "tie" if p_value >= 1 - CONFIDENCE else "worse" if excess > 0 else "better"


class Overall(NamedTuple):
    """One policy across all scenarios."""

    name: str
    marks: str
    is_hindsight: bool
    ratio: Estimate
    """The interquartile mean of its metric over the reference's."""
    p_value: float
    score: Estimate
    verdict: str
    verdicts: list[str]
    """On each scenario."""


def across_scenarios(everywhere: Sequence[Standings]) -> list[Overall]:
    """The policies that played every scenario, best first. Empty unless several share one reference."""
    if len(everywhere) < 2 or len({standings.reference for standings in everywhere}) > 1:
        return []
    if not all(_has_ratios(row) for standings in everywhere for row in standings.players):
        return []
    by_name = [{row.name: row for row in s.players if row.is_sound} for s in everywhere]
    common = {
        name: [rows[name] for rows in by_name] for name in by_name[0] if all(name in r for r in by_name)
    }
    sign, reference = everywhere[0].sign, everywhere[0].reference
    is_one = any(standings.contest.is_one_episode for standings in everywhere)
    ratios = {name: _overall_ratio(rows, is_one) for name, rows in common.items()}
    p_values = holm({name: ratio.p_value for name, ratio in ratios.items() if name != reference})
    overall = []
    for name, rows in common.items():
        ratio, p_value, is_hindsight = (
            ratios[name].estimate,
            p_values.get(name, math.nan),
            rows[0].is_hindsight,
        )
        score = interquartile_mean([row.scores for row in rows], same_requests=is_one).estimate
        verdict = "reference" if name == reference else _verdict(sign * (ratio.mean - 1), p_value)
        marks, verdicts = " (hindsight)" * is_hindsight, [row.verdict for row in rows]
        overall.append(Overall(name, marks, is_hindsight, ratio, p_value, score, verdict, verdicts))
    comparable = [row for row in overall if row.ratio.count]
    return sorted(comparable, key=lambda row: (row.is_hindsight, sign * row.ratio.mean))


def _has_ratios(row: Standing) -> bool:
    """Leaving out the episodes in which only the reference has 0 would drop nothing but defeats."""
    values = row.values[:, None]
    return not ((values < 0) | ((values > 0) & (row.among.references == 0))).any()


def _overall_ratio(rows: Sequence[Standing], same_requests: bool) -> Inference:
    """The runs of either side vary the ratio, but the reference's own cancel."""
    pairs = [(row.values, row.among.references) for row in rows]
    if rows[0].is_reference:
        pairs = [(pooled(own), pooled(own)) for own, _ in pairs]
    by_own_runs = [_ratios(own, pooled(other)) for own, other in pairs]
    by_other_runs = [_ratios(pooled(own), other) for own, other in pairs]
    return interquartile_mean(by_own_runs, by_other_runs, same_requests=same_requests)
