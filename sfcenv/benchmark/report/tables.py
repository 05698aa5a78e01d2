"""What the tables say, as plain text. `formats` and the report's template give them their form."""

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
    columns: Mapping[str, Sequence[str]]
    """The cells under each heading. The first column names the rows."""
    styles: Sequence[str]
    """For each row: `best`, `hindsight` or nothing."""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def scenario_tables(standings: Standings) -> list[Table]:
    return [ranking(standings), *(table for table in _means(standings) if len(table.columns) > 1)]


def ranking(standings: Standings) -> Table:
    rows, seeds = standings.rows, standings.contest.seeds
    objectives = [row.mean("objective") for row in rows]
    decimals = numbers.decimals_for(objectives)
    columns = {
        "rank": [_rank(row.ranks) for row in rows],
        "objective": numbers.column(objectives),
        "difference": [
            "" if row.is_reference else numbers.with_margin(row.difference, decimals, is_signed=True)
            for row in rows
        ],
        "verdict": ["" if row.entry.role == "bound" else row.verdict for row in rows],
        "accepted, %": numbers.percentages(row.mean("acceptance") for row in rows),
    }
    caption = (
        f"Means with 95% intervals over seeds {seeds[0]} to {seeds[-1]}; lower is better. The difference "
        f"from {standings.reference} is paired by seed, and is a tie if its interval holds 0. A range of "
        "ranks spans the policies that tie."
    )
    if scored := mean_of(standings.best).count:
        best = standings.best_name
        columns["score"] = [numbers.with_margin(mean_of(row.scores), 2) for row in rows]
        columns[f"gap to {best}, %"] = numbers.percentages(row.gap(standings.best) for row in rows)
        baseline = standings.results.manifest.baseline
        caption += (
            f" Score ({baseline} is 0, the {best} 1) and gap are over the {scored} episodes that have one."
        )
    if known := mean_of(standings.best_known["plan"]).count:
        for name, yardsticks in standings.best_known.items():
            columns[f"above best {name}, %"] = numbers.percentages(row.gap(yardsticks) for row in rows)
        caption += (
            f" The best-known plan and bound cover {known} of the episodes. That plan knew all arrivals, so "
            "no online policy can expect to reach it."
        )
    return _table("ranking", f"Ranking on {standings.label}", caption, rows, columns)


def _rank(ranks: range) -> str:
    return f"{ranks[0]}-{ranks[-1]}" if len(ranks) > 1 else "".join(map(str, ranks))


def _means(standings: Standings) -> Iterator[Table]:
    if not (rows := standings.players):
        return

    def columns(titles: Mapping[str, str], digits: int) -> dict[str, list[str]]:
        return {
            title: numbers.column((row.mean(name) for row in rows), digits) for name, title in titles.items()
        }

    caption = (
        "The terms of the objective, with 95% intervals. Terms that are 0 for every policy are left out."
    )
    costs = columns({"objective": "objective"}, 4) | columns(standings.parts("cost_"), 3)
    yield _table("costs", f"Costs on {standings.label}", caption, rows, costs)

    caption = (
        f"Rejections by cause, out of the {standings.contest.requests} requests of an episode, with 95% "
        "intervals. Declined means that a server was allowed; a hindsight plan's rejections all count so."
    )
    causes = {"accepted, %": numbers.percentages(row.mean("acceptance") for row in rows)}
    for name, cause in standings.parts("rejected_").items():
        causes[cause] = [numbers.with_margin(row.mean(name), 1) for row in rows]
    yield _table("rejections", f"Rejections on {standings.label}", caption, rows, causes)

    caption = (
        "Means with 95% intervals. Delay and hops are those of accepted chains. A decision places one visit "
        "or, in hindsight, one request."
    )
    times = [numbers.column([row.mean("ms_per_decision")], 2)[0] for row in rows]  # each has its own digits
    physical = columns(_PHYSICAL, 3) | {"ms per decision": times}
    yield _table("physical", f"Delay, energy and time on {standings.label}", caption, rows, physical)

    caption = (
        "Means with 95% intervals; higher is better. Revenue is the cpu and the bandwidth between stops that "
        "accepted requests ask for, and cost counts that bandwidth on every link crossed instead. The "
        "lifetime forms weight each request by its hours."
    )
    if any(row.mean("revenue").mean > 0 for row in rows):
        yield _table("revenue", f"Revenue on {standings.label}", caption, rows, columns(_REVENUE, 4))


def _table(name: str, title: str, caption: str, rows: list[Standing], columns: dict[str, list[str]]) -> Table:
    """A column without one figure is left out, since the folder lacks it."""
    caption += overlap_warning(row.among for row in rows)
    filled = {heading: cells for heading, cells in columns.items() if set(cells) != {numbers.NOTHING}}
    styles = ["hindsight" if row.is_hindsight else "best" if _may_be_first(row) else "" for row in rows]
    return Table(name, title, caption, {"policy": [row.name + row.marks for row in rows], **filled}, styles)


def overlap_warning(covered: Iterable[Standings]) -> str:
    """A caption's warning that episodes overlap. There it stays with a table that is copied elsewhere."""
    if any(standings.contest.episodes_overlap for standings in covered):
        return " Warning: episodes share requests, so the intervals are too narrow."
    return ""


def _may_be_first(row: Standing) -> bool:
    return 1 in row.ranks and row.episodes > 1


def overall_table(rows: Sequence[Overall], everywhere: Sequence[Standings]) -> Table:
    reference, baseline = everywhere[0].reference, everywhere[0].results.manifest.baseline
    columns = {
        "policy": [row.name + row.marks for row in rows],
        "relative objective": [numbers.with_margin(row.ratio, 3) for row in rows],
        "verdict": [row.verdict for row in rows],
        " / ".join(_TALLIED): ["" if row.name == reference else _tally(row.verdicts) for row in rows],
    }
    caption = (
        "Interquartile means across scenarios, with 95% intervals, of each episode's objective "
        f"over that of {reference}; lower is better. The counts are the verdicts on single scenarios. Only "
        "policies that played every scenario are listed."
    )
    if any(row.score.count for row in rows):
        columns["score"] = [numbers.with_margin(row.score, 2) for row in rows]
        caption += f" The score is 0 for {baseline}, and 1 for the optimum or the bound."
    styles = ["hindsight" if row.is_hindsight else "" for row in rows]
    return Table("overall", "Across scenarios", caption + overlap_warning(everywhere), columns, styles)


def _tally(verdicts: Sequence[str]) -> str:
    return " / ".join(str(verdicts.count(verdict)) for verdict in _TALLIED)


def sweep_table(title: str, key: str, points: Sequence[Standings]) -> Table:
    policies = {row.name: row for standings in points for row in standings.rows}
    columns = {"policy": [name + " (hindsight)" * row.is_hindsight for name, row in policies.items()]}
    for standings in points:
        means = {row.name: row.mean("objective") for row in standings.rows}
        heading = f"{key.rpartition('.')[2]}={standings.contest.sweep[key]}"
        estimates = [means.get(name, mean_of([])) for name in policies]
        columns[heading] = [
            f"{cell} (n={estimate.count})" if 0 < estimate.count < len(standings.contest.seeds) else cell
            for cell, estimate in zip(numbers.column(estimates), estimates, strict=True)
        ]
    styles = ["hindsight" if row.is_hindsight else "" for row in policies.values()]
    caption = f"The objective by {key}, with 95% intervals.{overlap_warning(points)}"
    return Table("sweep", f"Sweep of {title}", caption, columns, styles)
