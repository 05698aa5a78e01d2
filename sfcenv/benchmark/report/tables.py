"""What the tables say, as plain text. `formats` and the report's template give them their form."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from sfcenv.benchmark.report import numbers
from sfcenv.benchmark.report.standings import Overall, Standing, Standings
from sfcenv.benchmark.statistics import mean_of

_PHYSICAL = {
    "mean_delay_ms": "mean delay, ms",
    "p95_delay_ms": "p95 delay, ms",
    "energy_kwh": "energy, kWh",
    "mean_active_servers": "active servers",
    "mean_hops": "hops",
}
_REVENUE = {
    "revenue": "revenue",
    "revenue_to_cost": "revenue / cost",
    "lifetime_revenue": "lifetime revenue",
    "lifetime_revenue_to_cost": "lifetime revenue / cost",
}
_TALLIED = ("better", "tie", "worse")


class Table(NamedTuple):
    name: str
    """The end of its file names."""
    title: str
    caption: str
    """One sentence, without its full stop."""
    columns: Mapping[str, Sequence[str]]
    """The cells under each heading. The first column names the rows."""
    styles: Sequence[str]
    """For each row: `best`, `hindsight` or nothing."""
    remarks: str = ""
    """Further sentences, which a paper would have in its text."""

    @property
    def legend(self) -> str:
        return f"{self.caption}. {self.remarks}".strip()

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def scenario_tables(standings: Standings) -> list[Table]:
    return [ranking(standings), *(table for table in _means(standings) if len(table.columns) > 1)]


def ranking(standings: Standings) -> Table:
    rows, seeds, metric = standings.rows, standings.contest.seeds, standings.metric
    means = [row.mean(metric) for row in rows]
    decimals, compared = numbers.decimals_for(means), [row for row in rows if not row.is_reference]
    differences = {row: numbers.with_margin(row.difference, decimals, is_signed=True) for row in compared}
    p_values = {row: numbers.p_value(row.p_value(standings.reference)) for row in compared}
    columns = {
        "rank": [_rank(row.ranks) for row in rows],
        metric if metric == "objective" else f"mean {metric}": numbers.column(means),
        "difference": [differences.get(row, "") for row in rows],
        "p": [p_values.get(row, "") if row in standings.players else "" for row in rows],
        "verdict": [row.verdict if row in standings.players else "" for row in rows],
        "objective": numbers.column(row.mean("objective") for row in rows),
        "accepted, %": numbers.percentages(row.mean("acceptance") for row in rows),
    }
    caption = (
        f"Means with 95% intervals over seeds {seeds[0]} to {seeds[-1]} ({standings.direction} is better), "
        f"and paired differences from {standings.reference} with p-values corrected by Holm's method"
    )
    remarks = "A verdict is a tie unless p is below 0.05. A range of ranks spans the policies that tie."
    if any(row.runs > 1 for row in rows):
        remarks += " An interval of pooled runs covers both the runs and the episodes."
    if metric != "objective" and any(row.is_hindsight for row in rows):
        remarks += f" A hindsight row minimises the objective, so it is no bound on {metric}."
    if metric == "objective" and (scored := mean_of(standings.best).count):
        best, baseline = standings.best_name, standings.results.manifest.baseline
        columns["score"] = [numbers.with_margin(row.score, 2) for row in rows]
        columns[f"gap to {best}, %"] = numbers.percentages(row.gap(standings.best) for row in rows)
        remarks += (
            f" Score ({baseline} is 0, the {best} 1) and gap are over the {scored} episodes that have one."
        )
    if metric == "objective" and (known := mean_of(standings.best_known["plan"]).count):
        for name, yardsticks in standings.best_known.items():
            columns[f"above best {name}, %"] = numbers.percentages(row.gap(yardsticks) for row in rows)
        remarks += (
            f" The best-known plan and bound cover {known} of the episodes. That plan knew all arrivals, so "
            "no online policy can expect to reach it."
        )
    return _table("ranking", f"Ranking on {standings.title}", caption, rows, columns, remarks)


def _rank(ranks: range) -> str:
    return f"{ranks[0]}-{ranks[-1]}" if len(ranks) > 1 else "".join(map(str, ranks))


def _means(standings: Standings) -> Iterator[Table]:
    if not (rows := standings.players):
        return

    def columns(titles: Mapping[str, str], digits: int) -> dict[str, list[str]]:
        return {
            title: numbers.column((row.mean(name) for row in rows), digits) for name, title in titles.items()
        }

    caption = "The terms of the objective that are not 0 for every policy, with 95% intervals"
    costs = columns({"objective": "objective"}, 4) | columns(standings.parts("cost_"), 3)
    yield _table("costs", f"Costs on {standings.label}", caption, rows, costs)

    requests = standings.contest.requests
    caption = f"Rejections by cause, out of the {requests} requests of an episode, with 95% intervals"
    remarks = "Declined means that a server was allowed; a hindsight plan's rejections all count so."
    causes = {"accepted, %": numbers.percentages(row.mean("acceptance") for row in rows)}
    for name, cause in standings.parts("rejected_").items():
        causes[cause] = [numbers.with_margin(row.mean(name), 1) for row in rows]
    yield _table("rejections", f"Rejections on {standings.label}", caption, rows, causes, remarks)

    caption = "Means with 95% intervals, of which delay and hops are those of accepted chains"
    remarks = "A decision places one visit or, in hindsight, one request."
    times = [numbers.column([row.mean("ms_per_decision")], 2)[0] for row in rows]  # each has its own digits
    physical = columns(_PHYSICAL, 3) | {"ms per decision": times}
    yield _table("physical", f"Delay, energy and time on {standings.label}", caption, rows, physical, remarks)

    caption = "Means with 95% intervals (higher is better)"
    remarks = (
        "Revenue is the cpu and the bandwidth between stops that accepted requests ask for, and cost counts "
        "that bandwidth on every link crossed instead. The lifetime forms weight each request by its hours."
    )
    if any(row.mean("revenue").mean > 0 for row in rows):
        yield _table("revenue", f"Revenue on {standings.label}", caption, rows, columns(_REVENUE, 4), remarks)


def _table(
    name: str,
    title: str,
    caption: str,
    rows: list[Standing],
    columns: dict[str, list[str]],
    remarks: str = "",
) -> Table:
    styles = ["hindsight" if row.is_hindsight else "best" if _may_be_first(row) else "" for row in rows]
    columns = _filled({"policy": [row.name + row.marks for row in rows], **columns})
    return Table(name, title, caption + caveats(row.among for row in rows), columns, styles, remarks)


def _filled(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Without the columns for which there is not one figure."""
    return {heading: cells for heading, cells in columns.items() if set(cells) - {""} != {numbers.NOTHING}}


def caveats(covered: Iterable[Standings]) -> str:
    """What ends a caption if the episodes are not independent. There it stays with a table that is copied."""
    contests, text = [standings.contest for standings in covered], ""
    if any(contest.is_one_episode for contest in contests):
        text += "; every seed gives the same requests, so what does not vary has no interval and no p-value"
    if any(contest.episodes_overlap and not contest.is_one_episode for contest in contests):
        text += "; episodes share requests, so the intervals are too narrow"
    return text


def _may_be_first(row: Standing) -> bool:
    return 1 in row.ranks and math.isfinite(row.mean("objective").margin)


def overall_table(rows: Sequence[Overall], everywhere: Sequence[Standings]) -> Table:
    first = everywhere[0]
    columns = {
        "policy": [row.name + row.marks for row in rows],
        f"relative {first.metric}": [numbers.with_margin(row.ratio, 3) for row in rows],
        "p": ["" if row.name == first.reference else numbers.p_value(row.p_value) for row in rows],
        "verdict": [row.verdict for row in rows],
        " / ".join(_TALLIED): ["" if row.name == first.reference else _tally(row.verdicts) for row in rows],
        "score": [numbers.with_margin(row.score, 2) for row in rows],
    }
    caption = (
        f"Interquartile means of each episode's {first.metric} over that of {first.reference} "
        f"({first.direction} is better), with 95% intervals and p-values corrected by Holm's method"
    )
    remarks = (
        "The counts are the verdicts on single scenarios. Only policies that played them all are listed."
    )
    if any(row.score.count for row in rows):
        remarks += (
            f" The score is 0 for {first.results.manifest.baseline}, and 1 for the optimum or the bound."
        )
    styles = ["hindsight" if row.is_hindsight else "" for row in rows]
    title = f"Across scenarios{first.by_metric}"
    return Table("overall", title, caption + caveats(everywhere), _filled(columns), styles, remarks)


def _tally(verdicts: Sequence[str]) -> str:
    return " / ".join(str(verdicts.count(verdict)) for verdict in _TALLIED)


def sweep_table(title: str, key: str, points: Sequence[Standings]) -> Table:
    policies = {row.name: row for standings in points for row in standings.rows}
    columns = {"policy": [name + " (hindsight)" * row.is_hindsight for name, row in policies.items()]}
    for standings in points:
        means = {row.name: row.mean(standings.metric) for row in standings.rows}
        heading = f"{key.rpartition('.')[2]}={standings.contest.sweep[key]}"
        estimates = [means.get(name, mean_of([])) for name in policies]
        columns[heading] = [
            f"{cell} (n={estimate.count})" if 0 < estimate.count < len(standings.contest.seeds) else cell
            for cell, estimate in zip(numbers.column(estimates), estimates, strict=True)
        ]
    styles = ["hindsight" if row.is_hindsight else "" for row in policies.values()]
    caption = f"The {points[0].metric} by {key}, with 95% intervals{caveats(points)}"
    return Table("sweep", f"Sweep of {title}{points[0].by_metric}", caption, columns, styles)
