"""The report's charts. A policy has one colour and one marker in all of them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from sfcenv.benchmark.report.standings import Overall, Standing, Standings
from sfcenv.benchmark.rows import WINDOW_COUNT, WINDOWS
from sfcenv.benchmark.statistics import Estimate
from sfcenv.cost_terms import TERMS
from sfcenv.drawing.canvas import COLOURS, INK, MARKERS, MUTED, new_figure, shortened

Style = dict[str, Any]

_WIDTH = 5.6
_TERM_COLOURS = dict(TERMS)
_SPARE_COLOURS = (COLOURS[5], COLOURS[9], INK)
"""For the terms that a folder has and this sfcenv does not know."""
_HINDSIGHT_MARKERS = "*X"


class Charts:
    def __init__(self, is_hindsight: Mapping[str, bool]) -> None:
        """`is_hindsight` lists every policy. Those in hindsight are black, hollow and dashed."""
        self._styles: dict[str, Style] = {}
        online = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
        hindsight = itertools.cycle(_HINDSIGHT_MARKERS)
        for name in is_hindsight:
            if is_hindsight[name]:
                style = {"color": INK, "marker": next(hindsight), "ms": 8, "ls": "--", "mfc": "white"}
            else:
                colour, marker = next(online)
                style = {"color": colour, "marker": marker, "ms": 6, "ls": "-"}
            self._styles[name] = style

    def ranking(self, standings: Standings) -> Figure:
        return self._intervals(standings.rows, *_differences(standings, standings.rows), even=0)

    def overall(self, rows: Sequence[Overall], standings: Standings) -> Figure:
        title = f"{shortened(standings.metric)} over {shortened(standings.reference)}"
        return self._intervals(rows, [row.ratio for row in rows], title, even=1)

    def costs(self, standings: Standings) -> Figure:
        rows, terms = standings.players, standings.parts("cost_")
        figure, axes = _row_figure([_label(row) for row in rows], extra_height=0.45)
        left, bars, spare = np.zeros(len(rows)), [], itertools.cycle(_SPARE_COLOURS)
        for metric, term in terms.items():
            widths = np.nan_to_num([row.mean(metric).mean for row in rows])
            colour = _TERM_COLOURS.get(term) or next(spare)
            bars.append(axes.barh(range(len(rows)), widths, 0.66, left, color=colour))
            left += widths
        axes.set_xlabel("objective")
        axes.set_xlim(0, 1.03 * left.max() or 1)
        add_legend(figure, bars, list(terms.values()), columns=5)
        return figure

    def acceptance(self, standings: Standings) -> Figure:
        figure, axes = _legend_figure(len(standings.players))
        size, longer = divmod(standings.contest.requests, WINDOW_COUNT)
        arrived = np.cumsum([size + (window < longer) for window in range(WINDOW_COUNT)])
        lines = [
            axes.plot(arrived, [row.mean(window).mean for window in WINDOWS], **self._line(row.name))[0]
            for row in standings.players
        ]
        axes.set(xlabel="requests arrived", ylabel="accepted", xlim=(0, 1.03 * arrived[-1]))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        _as_shares(axes)
        add_legend(figure, lines, [_label(row) for row in standings.players])
        return figure

    def speed(self, standings: Standings) -> Figure:
        rows = [row for row in standings.players if row.mean("ms_per_decision").count]
        figure, axes = _legend_figure(len(rows))
        differences, title = _differences(standings, rows)
        times = [max(row.mean("ms_per_decision").mean, 1e-4) for row in rows]
        points = [
            axes.errorbar(time, estimate.mean, _whiskers([estimate]), **self._point(row.name))[0]
            for row, time, estimate in zip(rows, times, differences, strict=True)
        ]
        axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.set(xscale="log", xlabel="ms per decision", ylabel=title.replace(" from ", "\nfrom ", 1))
        axes.set_xlim(
            10 ** math.floor(math.log10(min(times) / 1.1)), 10 ** math.ceil(math.log10(1.1 * max(times)))
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_locator(NullLocator())
        add_legend(figure, points, [_label(row) for row in rows])
        return figure

    def sweep(self, key: str, points: Sequence[Standings], metric: str, title: str) -> Figure:
        """A policy's line leaves out the points at which it crashed."""
        rows = [row for each in points for row in each.rows if each.at(row.name, metric).count]
        labels = {row.name: _label(row) for row in rows}
        figure, axes = _legend_figure(len(labels))
        values = [standings.contest.sweep[key] for standings in points]
        places = dict(zip(points, _sweep_axis(axes, values), strict=True))
        lines = []
        for name in labels:
            line = sorted((places[row.among], row.among.at(name, metric)) for row in rows if row.name == name)
            lines.append(self.band(axes, name, *zip(*line, strict=True)))
        axes.set(xlabel=shortened(key, 60), ylabel=title)
        if metric == "acceptance":
            _as_shares(axes)
        add_legend(figure, lines, list(labels.values()))
        return figure

    def band(self, axes: Axes, name: str, x: Sequence[float], estimates: Sequence[Estimate]) -> Line2D:
        """A policy's line, with its intervals shaded."""
        means = np.array([estimate.mean for estimate in estimates])
        below, above = _whiskers(estimates)
        axes.fill_between(x, means - below, means + above, fc=self._styles[name]["color"], alpha=0.12)
        return axes.plot(x, means, **self._line(name))[0]

    def _intervals(
        self, rows: Sequence[Standing | Overall], estimates: Sequence[Estimate], title: str, even: float
    ) -> Figure:
        figure, axes = _row_figure([_label(row) for row in rows])
        axes.axvline(even, color=MUTED, linewidth=0.8)
        for place, (row, estimate) in enumerate(zip(rows, estimates, strict=True)):
            axes.errorbar(estimate.mean, place, xerr=_whiskers([estimate]), **self._point(row.name))
        figure.supxlabel(title, fontsize=10, x=0.98, ha="right")  # a long name has the whole width
        return figure

    def _point(self, name: str) -> Style:
        return {**self._styles[name], "ls": "", "capsize": 3, "elinewidth": 1.4}

    def _line(self, name: str) -> Style:
        return {**self._styles[name], "ms": 0.75 * self._styles[name]["ms"], "linewidth": 1.3}


def _label(row: Standing | Overall) -> str:
    return shortened(row.name, 24) + row.marks


def _differences(standings: Standings, rows: Sequence[Standing]) -> tuple[list[Estimate], str]:
    """The differences from the reference, in per cent unless it costs nothing, and their axis's title."""
    title = f"difference from {shortened(standings.reference, 24)}"
    if standings.metric != "objective":
        title = f"{shortened(standings.metric)}: {title}"
    if any(row.percent_difference.count for row in rows):
        return [row.percent_difference for row in rows], f"{title}, %"
    return [row.difference for row in rows], title


def _whiskers(estimates: Sequence[Estimate]) -> np.ndarray:
    """(2, estimates) lengths below and above. One episode gets none."""
    lengths = np.array([(e.mean - e.low, e.high - e.mean) for e in estimates]).T
    return np.where(np.isfinite(lengths), lengths, 0).clip(0)


def _row_figure(labels: Sequence[str], extra_height: float = 0) -> tuple[Figure, Axes]:
    figure, axes = new_figure(_WIDTH, 0.9 + 0.27 * max(len(labels), 3) + extra_height)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.yaxis.grid(False)
    return figure, axes


def _legend_figure(policies: int) -> tuple[Figure, Axes]:
    return new_figure(_WIDTH, 3.1 + 0.2 * math.ceil(policies / 2))


def add_legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], columns: int = 0) -> None:
    if not handles:
        return
    columns = columns or (3 if max(map(len, labels)) <= 18 else 2)
    blanks = [" "] * len(labels)  # matplotlib would hide a name that starts with an underscore
    legend = figure.legend(
        handles,
        blanks,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _as_shares(axes: Axes) -> None:
    """The y axis in per cent, showing at least 90% to 100%."""
    low, _ = axes.get_ylim()
    axes.set_ylim(max(min(low, 0.9), -0.02), 1 + 0.04 * (1 - min(low, 0.9)))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _sweep_axis(axes: Axes, values: Sequence[str]) -> list[float]:
    """Put numbers to scale, and anything else at even steps. Return where each value stands."""
    try:
        places = [float(value) for value in values]
    except ValueError:
        places = [math.nan]
    if not all(map(math.isfinite, places)):
        places = list(range(len(values)))
        axes.set_xticks(places, [shortened(value, 16) for value in values], rotation=30 * (len(values) > 3))
        return places
    if min(places) > 0 and max(places) / min(places) >= 16:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
    if len(places) <= 10:
        axes.set_xticks(places, values)
    return places
