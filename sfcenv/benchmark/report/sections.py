"""What the report holds, section by section."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from sfcenv.benchmark.contest import label_of
from sfcenv.benchmark.folder import usage_path
from sfcenv.benchmark.report import tables
from sfcenv.benchmark.report.charts import Charts
from sfcenv.benchmark.report.generalisation import Generalisation, generalisations
from sfcenv.benchmark.report.notes import finding, notes
from sfcenv.benchmark.report.standings import Overall, Standing, Standings
from sfcenv.drawing.canvas import shortened
from sfcenv.drawing.network import network_figure
from sfcenv.drawing.usage import NetworkUsage
from sfcenv.errors import InputError

_LONGEST_NAME = 80
_MINUS = re.compile(r"(?<=[=\[ ])-(?=\.?\d)")
"""The sign of a swept value, without which -1 and 1 would have one name."""


class Chart(NamedTuple):
    name: str
    """The end of its file names."""
    title: str
    caption: str
    draw: Callable[[], Figure]
    is_wide: bool = False


class Section(NamedTuple):
    title: str
    tables: Sequence[tables.Table]
    charts: Sequence[Chart]
    description: str = ""
    finding: str = ""
    notes: Sequence[str] = ()


def sections(
    everywhere: Sequence[Standings], overall: Sequence[Overall], by_measures: Sequence[Standings] = ()
) -> dict[str, Section]:
    """The report's sections in order, by the name that starts their files."""
    charts = Charts(
        {entry.policy: entry.is_hindsight for each in everywhere for entry in each.contest.policies}
    )
    sweeps = _sweeps(everywhere)
    undrawn = [standings for points in sweeps.values() for standings in points[1:-1]]
    undrawn += [standings for standings in everywhere if standings.contest.shift_of]
    found = [_overall(overall, everywhere, charts)] if overall else []
    found += [_generalisation(each, charts) for each in generalisations(everywhere)]
    found += [_sweep(title, key, points, charts) for (title, key), points in sweeps.items()]
    for standings in everywhere:
        drawing = None if standings in undrawn else charts
        rankings = [standings, *(each for each in by_measures if each.contest is standings.contest)]
        main = next((each for each in rankings if each.metric == "objective"), standings)
        found += [(_scenario if each is main else _measure)(each, drawing) for each in rankings]
    named: dict[str, Section] = {}
    for section in found:
        title = _MINUS.sub("minus-", section.title.lower())
        name = re.sub("[^a-z0-9]+", "-", title)[-_LONGEST_NAME:].strip("-") or "scenario"
        while name in named:
            name += f"-{len(named) + 1}"
        named[name] = section
    return named


def _overall(rows: Sequence[Overall], everywhere: Sequence[Standings], charts: Charts) -> Section:
    caption = f"Interquartile means with 95% intervals. {_better_side(everywhere[0])}"
    draw = partial(charts.overall, rows, everywhere[0])
    chart = Chart("overall", f"Relative {everywhere[0].metric}", caption, draw)
    table = tables.overall_table(rows, everywhere)
    return Section(table.title, [table], [chart])


def _generalisation(shifts: Generalisation, charts: Charts) -> Section:
    caption = (
        "One thing moves at a time, and the grey bar marks the scenario itself. Paired differences in the "
        f"{shifts.origin.metric}, with 95% intervals shaded. {shifts.origin.direction.title()} is better."
    )
    chart = Chart("shifts", "Generalisation", caption, partial(shifts.figure, charts), is_wide=True)
    return Section(shifts.title, [shifts.table()], [chart])


def _sweeps(everywhere: Sequence[Standings]) -> dict[tuple[str, str], list[Standings]]:
    """By title and key: the points along the first swept key, for each value of the other keys."""
    lines: dict[tuple[str, str], list[Standings]] = {}
    for standings in everywhere:
        if standings.contest.sweep and standings.rows and not standings.contest.shift_of:
            (key, _), *others = standings.contest.sweep.items()
            lines.setdefault((label_of(standings.contest.name, dict(others)), key), []).append(standings)
    return {line: points for line, points in lines.items() if len(points) > 1}


def _sweep(title: str, key: str, points: Sequence[Standings], charts: Charts) -> Section:
    caption = "Means, with their 95% intervals shaded."
    ranked_by, table = points[0].metric, tables.sweep_table(title, key, points)
    lines = {
        ranked_by: ("mean", f"Mean {ranked_by}", shortened(ranked_by)),  # unless it is one of the next
        "objective": ("objective", "Objective", "objective"),
        "difference": (
            "difference",
            f"Paired difference in {ranked_by}",
            "difference from\nthe reference, %",
        ),
        "acceptance": ("acceptance", "Acceptance", "accepted"),
        "mean_delay_ms": ("mean_delay_ms", "Delay", "mean delay, ms"),
    }
    drawn = [
        Chart(name, f"{heading} by {key}", caption, partial(charts.sweep, key, points, metric, axis))
        for metric, (name, heading, axis) in lines.items()
        if metric == "difference" or any(standings.has(metric) for standings in points)
    ]
    return Section(table.title, [table], drawn)


def _scenario(standings: Standings, charts: Charts | None) -> Section:
    return Section(
        standings.title,
        tables.scenario_tables(standings) if standings.rows else [],
        [*_charts(standings, charts), *_networks(standings)] if charts and standings.players else [],
        standings.contest.description,
        finding(standings),
        notes(standings),
    )


def _measure(standings: Standings, charts: Charts | None) -> Section:
    """A ranking of a scenario by another metric than the objective."""
    drawn = [_ranking(standings, charts)] if charts else []
    return Section(standings.title, [tables.ranking(standings)], drawn, finding=finding(standings))


def _ranking(standings: Standings, charts: Charts) -> Chart:
    caption = f"Paired differences in the {standings.metric}, with 95% intervals. {_better_side(standings)}"
    return Chart("ranking", "Ranking", caption, partial(charts.ranking, standings))


def _better_side(standings: Standings) -> str:
    return f"Further {'right' if standings.is_higher_better else 'left'} is better."


def _charts(standings: Standings, charts: Charts) -> Iterator[Chart]:
    yield _ranking(standings, charts)
    if standings.parts("cost_"):
        caption = "The mean of each term of the objective."
        yield Chart("costs", "Cost breakdown", caption, partial(charts.costs, standings))
    if standings.has("acceptance_1"):
        caption = "The mean share accepted within each tenth of the arrivals."
        yield Chart("acceptance", "Acceptance over time", caption, partial(charts.acceptance, standings))
    if standings.has("ms_per_decision"):
        caption = f"{standings.direction.title()} is better, and further left is faster."
        yield Chart("speed", "Quality against decision time", caption, partial(charts.speed, standings))


def _networks(standings: Standings) -> Iterator[Chart]:
    """The placements of the first policy and, for contrast, of the reference or else the last."""
    rows = standings.ranked or standings.players
    other = next((row for row in rows[1:] if row.is_reference), rows[-1])
    for name, row in zip(("network", "network-other"), dict.fromkeys((rows[0], other)), strict=False):
        if usage := _usage(row):
            title = f"{shortened(row.name)}: {usage.chains} chains running"
            caption = (
                f"Seed {row.entry.first_seed}, when most requests overlap. A server's colour is the share in "
                "use of its tightest limit, and a link widens with the chains that cross it."
            )
            draw = partial(network_figure, standings.contest.resolved, usage, title=title)
            yield Chart(name, f"Placements of {row.name}", caption, draw)


def _usage(row: Standing) -> NetworkUsage | None:
    results = row.among.results
    number = next(n for n, (_, entry) in enumerate(results.manifest.entries()) if entry is row.entry)
    path = usage_path(results.folder, results.manifest, number)
    if not path.exists():
        return None
    parts = row.among.contest.resolved
    with suppress(ValueError):
        usage = NetworkUsage.model_validate_json(path.read_bytes())
        if (len(usage.loads), len(usage.crossings)) == (len(parts.servers), len(parts.network.links)):
            return usage
    raise InputError("is damaged; delete it, and the report leaves its picture out", source=str(path))
