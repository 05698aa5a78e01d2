"""The table and the picture of how policies fare as a scenario shifts."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sfcenv.benchmark.report import numbers
from sfcenv.benchmark.report.charts import Charts, add_legend
from sfcenv.benchmark.report.standings import Standings
from sfcenv.benchmark.report.tables import Table, caveats
from sfcenv.benchmark.shifts import Axis, axes_of
from sfcenv.benchmark.statistics import Estimate, mean_of
from sfcenv.drawing.canvas import FAINT, MUTED, shortened, style_axes


class Generalisation:
    """The standings on a scenario, and on each of its shifts."""

    def __init__(self, origin: Standings, shifts: Sequence[Standings]) -> None:
        self.origin, self.shifts = origin, shifts
        self.title = f"Generalisation from {origin.title}"
        self._names = [name for name, runs in origin.contest.runs.items() if runs[0].role != "bound"]

    def table(self) -> Table:
        points, reference = [self.origin, *self.shifts], self.origin.reference
        labels = [", ".join(map("=".join, each.contest.sweep.items())) or "none" for each in points]
        columns = {"shift": labels}
        for name in self._names:
            if name == reference:
                columns[name] = numbers.column(each.at(name, each.metric) for each in points)
            else:
                differences = (self._difference(each, name) for each in points)
                columns[f"{name}, %"] = [numbers.with_margin(d, 1, is_signed=True) for d in differences]
        caption = (
            f"The {self.origin.metric} of {reference} ({self.origin.direction} is better), and each other "
            f"policy's paired difference from it, with 95% intervals{caveats(points)}"
        )
        remarks = f"{numbers.NOTHING} marks a policy that crashed or does not fit, or a reference at 0."
        return Table("shifts", self.title, caption, columns, [""] * len(points), remarks)

    def figure(self, charts: Charts) -> Figure:
        figure = Figure((9.6, 5.9), layout="constrained")
        panels, handles = figure.subplots(2, 3, sharey=True).flat, {}
        axes = axes_of(self.origin.contest.resolved.lifetimes)
        for panel, (key, axis) in zip(panels, axes.items(), strict=True):
            points = self._points(key, axis)
            style_axes(panel)
            places = [float(value) if axis.unit else index for index, value in enumerate(points)]
            panel.axvline(places[list(points).index(axis.unmoved)], color=FAINT, linewidth=9, zorder=0.5)
            for name in self._names:
                estimates = [self._difference(each, name) for each in points.values()]
                handles[name] = charts.band(panel, name, places, estimates)
            panel.set_xticks(places, list(points))
            panel.set_title(axis.title, fontsize=11)
            panel.set_xlabel(axis.unit if len(points) > 1 else "does not apply to this scenario", color=MUTED)
            panel.margins(x=0.08)
        figure.supylabel(f"difference from {shortened(self.origin.reference)}, %", fontsize=10)
        add_legend(figure, list(handles.values()), [shortened(name) for name in handles], columns=4)
        return figure

    def _points(self, key: str, axis: Axis) -> dict[str, Standings]:
        """Along one axis, by value and in order, with the unshifted scenario among them."""
        points = {axis.unmoved: self.origin}
        points |= {each.contest.sweep[key]: each for each in self.shifts if key in each.contest.sweep}
        return {value: points[value] for value in sorted(points, key=float)} if axis.unit else points

    def _difference(self, standings: Standings, name: str) -> Estimate:
        """Empty where another policy stands in for the reference, since the scale would change."""
        is_comparable = standings.reference == self.origin.reference
        return standings.at(name, "difference") if is_comparable else mean_of([])


def generalisations(everywhere: Sequence[Standings]) -> list[Generalisation]:
    shifts = {origin: [s for s in everywhere if s.contest.shift_of == origin.label] for origin in everywhere}
    return [Generalisation(origin, moved) for origin, moved in shifts.items() if moved and origin.players]
