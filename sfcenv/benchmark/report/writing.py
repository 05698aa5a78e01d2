"""Writing the summary, the tables, the figures and the page."""

import base64
import html
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import jinja2

from sfcenv.benchmark.manifest import checked_reference
from sfcenv.benchmark.report import formats, tables
from sfcenv.benchmark.report.generalisation import generalisations
from sfcenv.benchmark.report.notes import finding, notes, shortfalls
from sfcenv.benchmark.report.sections import Section, sections
from sfcenv.benchmark.report.standings import Standing, Standings, across_scenarios
from sfcenv.benchmark.rows import HIGHER_IS_BETTER, NUMBERS, EpisodeTable, csv_line, require_metrics
from sfcenv.benchmark.statistics import Estimate
from sfcenv.benchmark.stored_results import StoredResults
from sfcenv.benchmark.written_files import FIGURES, REPORT, SUMMARY, TABLES, Makers, WrittenFiles
from sfcenv.drawing.canvas import picture_makers
from sfcenv.notes import counted

_MOST_IN_A_NOTEBOOK = 3


class Report:
    """The rankings, tables and figures of a benchmark. Printing it shows the rankings.

    Parameters
    ----------
    results
        The benchmark's episodes.
    reference
        The policy that the others are compared with. The default is the one that the benchmark was run with.
    rank_by
        The numeric column that the rankings go by, such as `"acceptance"` or a measure of your own. The
        default is the benchmark's, which is the objective unless it was told otherwise.
    higher_is_better
        The columns in which more is better, beside acceptance and revenue. The default is the benchmark's.

    Raises
    ------
    InputError
        If the results have no such policy or column.
    """

    def __init__(
        self,
        results: StoredResults,
        reference: str | None = None,
        *,
        rank_by: str | None = None,
        higher_is_better: Sequence[str] | None = None,
    ) -> None:
        self._results, manifest = results, results.manifest.ranked_by(rank_by, higher_is_better)
        require_metrics((manifest.rank_by, *(higher_is_better or ())), results.metrics or NUMBERS)
        reference = checked_reference(manifest.scenarios, reference or manifest.reference)
        higher = {*HIGHER_IS_BETTER, *manifest.higher_is_better}
        own = [metric for metric in results.metrics if metric not in NUMBERS]
        self._standings, *others = (
            [Standings(results, each, reference, metric, metric in higher) for each in manifest.scenarios]
            for metric in dict.fromkeys((manifest.rank_by, "objective", *own))
        )
        self._by_measures = [each for by_one in others for each in by_one if each.has(each.metric)]
        self._page_path: Path | None = None
        self._unshifted = [standings for standings in self._standings if not standings.contest.shift_of]
        self._overall = across_scenarios(self._unshifted)

    def __repr__(self) -> str:
        return f"<Report on {counted(len(self._standings), 'scenario')} in {self._results.folder}>"

    def __str__(self) -> str:
        """The rankings, for a terminal."""
        parts = []
        for standings in self._unshifted:
            parts.append(formats.as_text(tables.ranking(standings)) if standings.rows else standings.label)
            parts.append("\n".join(filter(None, [finding(standings), *notes(standings)])))
            parts += map(formats.as_text, self._other_rankings(standings))
        for each in generalisations(self._standings):
            parts.append(formats.as_text(each.table()))
            parts.append("\n".join(f"{s.label}: {text}" for s in each.shifts for text in shortfalls(s)))
        if self._overall:
            parts.append(formats.as_text(tables.overall_table(self._overall, self._standings)))
        return "\n\n".join(filter(None, parts))

    def _repr_markdown_(self) -> str:
        """The first rankings, for a notebook."""
        parts = []
        for standings in self._unshifted[:_MOST_IN_A_NOTEBOOK]:
            parts += [formats.as_markdown(tables.ranking(standings))] if standings.rows else []
            parts += map(formats.markdown, filter(None, [finding(standings), *notes(standings)]))
            parts += map(formats.as_markdown, self._other_rankings(standings))
        if more := len(self._standings) - len(self._unshifted[:_MOST_IN_A_NOTEBOOK]):
            parts.append(f"`report()` shows the {counted(more, 'other scenario')} too.")
        return "\n\n".join(parts)

    def _repr_html_(self) -> str | None:
        """The page once it is written, in a frame that keeps its style from the notebook."""
        if self._page_path is None:
            return None
        page = html.escape(self._page_path.read_text(encoding="utf-8"))
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 48rem; border: 0"></iframe>'

    def write(self) -> Path:
        """Write the summary, tables, figures and `report.html` beside the results. Return the page's path.

        A file of the same name that sfcenv did not write, or that was edited since, raises an `InputError`.
        """
        folder, named = self._results.folder, sections(self._standings, self._overall, self._by_measures)
        makers: Makers = {SUMMARY: lambda: b"".join(self._summary_lines())}
        for prefix, section in named.items():
            makers |= _files_of(prefix, section)
        makers[REPORT] = lambda: "".join(self._page(named))
        WrittenFiles(folder).write(makers)
        self._page_path = folder / REPORT
        return self._page_path

    def _other_rankings(self, standings: Standings) -> list[tables.Table]:
        return [tables.ranking(each) for each in self._by_measures if each.contest is standings.contest]

    def _summary_lines(self) -> Iterator[bytes]:
        table, rows = EpisodeTable(self._results.manifest), defaultdict(list)
        for standings in (*self._standings, *self._by_measures):
            for row in standings.rows:
                rows[id(row.entry)].append(row)
        yield csv_line((*table.name_columns, "metric", "mean", "low", "high", "episodes"))
        for cells, (_, entry) in zip(table.names, self._results.manifest.entries(), strict=True):
            for metric, (mean, low, high, count) in _estimates(rows[id(entry)]).items():
                if count and not math.isnan(mean):
                    yield csv_line(
                        (*cells, metric, mean, *((low, high) if high < math.inf else ("", "")), count)
                    )

    def _page(self, named: Mapping[str, Section]) -> Iterator[str]:
        def picture(name: str) -> str:
            content = (self._results.folder / FIGURES / f"{name}.png").read_bytes()
            return "data:image/png;base64," + base64.b64encode(content).decode()

        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return templates.get_template("page.html.jinja").generate(
            manifest=self._results.manifest, sections=named, picture=picture, played=self._results._played
        )


def _estimates(rows: Sequence[Standing]) -> dict[str, Estimate]:
    """The figures of one policy on one scenario. It has a row in the ranking by each metric."""
    if not rows:
        return {}
    first, among = rows[0], rows[0].among
    found = {metric: first.mean(metric) for metric in among.results.metrics}
    derived = {"score": first.score, "gap": first.gap(among.best)}
    derived |= {f"gap_to_best_{name}": first.gap(known) for name, known in among.best_known.items()}
    for row in rows:
        prefix = "" if row.among.metric == "objective" else f"{row.among.metric}_"
        p_value = Estimate(row.p_value(row.among.reference), -math.inf, math.inf, row.difference.count)
        derived |= {f"{prefix}difference": row.difference, f"{prefix}p_value": p_value}
    return found | {name: each for name, each in derived.items() if name not in found}  # a user's name wins


def _files_of(prefix: str, section: Section) -> Makers:
    makers: Makers = {}
    for table in section.tables:
        name = f"{prefix}_{table.name}"
        makers[f"{TABLES}/{name}.md"] = partial(formats.as_markdown, table)
        makers[f"{TABLES}/{name}.tex"] = partial(formats.as_latex, table, name.replace("_", ":"))
    for chart in section.charts:
        makers |= picture_makers(f"{FIGURES}/{prefix}_{chart.name}", chart.draw)
    return makers
