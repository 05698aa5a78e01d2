"""A study's figures: means with their 95% intervals, as lines over numbers and as bars over names."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfcenv.benchmark.statistics import Estimate, mean_of
from sfcenv.drawing.canvas import COLOURS, INK, MARKERS, style_axes
from sfcenv.readers.numbers import is_number
from sfcenv.reproduce.findings import ByCell, Findings
from sfcenv.reproduce.measures import FROM_PLANS

Curves = Mapping[str, Mapping[str, Estimate]]
"""For each line of the legend, its estimate at each x."""

_LOGARITHMIC = ("seconds",)
_FEWEST_FOR_WHISKERS = 3
"""The interval of two values is 13 times their distance, and would flatten the figure."""
_MOST_TICKS = 6


def figure_of(findings: Findings, measure: str) -> Figure:
    design, table = findings.design, findings.table(measure)
    panels = list(design.panels.values)
    figure = Figure((2.2 + 3.2 * len(panels), 3.6), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        style_axes(axes)
        curves = _curves(table, panel)
        if all(is_number(x) for curve in curves.values() for x in curve):
            _draw_lines(axes, curves)
        else:
            _draw_bars(axes, curves)
        axes.set_title(panel, fontsize="medium")
        axes.set_xlabel(FROM_PLANS[measure].label if measure in FROM_PLANS else design.x.label)
        if measure in _LOGARITHMIC:
            axes.set_yscale("log")
        else:
            axes.set_ylim(0, 1.02 * axes.get_ylim()[1])
    figure.axes[0].set_ylabel(design.figures[measure])
    handles, names = figure.axes[0].get_legend_handles_labels()
    if len(names) > 1:
        figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    return figure


def _curves(table: ByCell, panel: str) -> Curves:
    """A point that fewer than half of the episodes reach is left out."""
    curves: dict[str, dict[str, Estimate]] = {}
    for cell, values in table.items():
        if cell.panel == panel:
            curve, estimate = curves.setdefault(cell.series or cell.policy, {}), mean_of(values)
            if 2 * estimate.count >= len(values):
                curve[cell.x] = estimate
    return curves


def _draw_lines(axes: Axes, curves: Curves) -> None:
    for index, (name, curve) in enumerate(curves.items()):
        xs = sorted(curve, key=float)
        means, margins = _means_and_margins([curve[x] for x in xs])
        style: dict[str, Any] = {"color": COLOURS[index], "marker": MARKERS[index], "markerfacecolor": "none"}
        axes.errorbar(np.array(xs, float), means, margins, label=name, elinewidth=0.7, capsize=2, **style)
    if len(ticks := {float(x) for curve in curves.values() for x in curve}) <= _MOST_TICKS:
        axes.set_xticks(sorted(ticks), [f"{tick:g}" for tick in sorted(ticks)])


def _draw_bars(axes: Axes, curves: Curves) -> None:
    groups = list(dict.fromkeys(x for curve in curves.values() for x in curve))
    width = 0.8 / len(curves)
    for index, (name, curve) in enumerate(curves.items()):
        centres = [groups.index(x) + (index + 0.5) * width - 0.4 for x in curve]
        means, margins = _means_and_margins(curve.values())
        whiskers = {"ecolor": INK, "elinewidth": 0.7, "capsize": 2}
        axes.bar(
            centres, means, 0.92 * width, yerr=margins, label=name, color=COLOURS[index], error_kw=whiskers
        )
    axes.set_xticks(range(len(groups)), groups)
    axes.grid(axis="x", visible=False)


def _means_and_margins(estimates: Collection[Estimate]) -> tuple[list[float], list[float]]:
    margins = [each.margin if each.count >= _FEWEST_FOR_WHISKERS else np.nan for each in estimates]
    return [each.mean for each in estimates], margins
