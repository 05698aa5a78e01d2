"""Writing the summary, the tables, the figures and the page."""

import base64
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import jinja2

from sfcenv.benchmark.report import formats, tables
from sfcenv.benchmark.report.generalisation import generalisations
from sfcenv.benchmark.report.notes import finding, notes, shortfalls
from sfcenv.benchmark.report.sections import Section, sections
from sfcenv.benchmark.report.standings import Standing, Standings, across_scenarios
from sfcenv.benchmark.results import Results, checked_reference
from sfcenv.benchmark.rows import EpisodeTable, csv_line
from sfcenv.benchmark.statistics import Estimate, mean_of
from sfcenv.benchmark.written_files import FIGURES, REPORT, SUMMARY, TABLES, Makers, WrittenFiles
from sfcenv.drawing.canvas import picture_makers


class Report:
    """The rankings, tables and figures of a benchmark. Printing it shows the rankings.

    Parameters
    ----------
    results
        The benchmark's episodes.
    reference
        The policy that the others are compared with. The default is the one that the benchmark was run with.
    """

    def __init__(self, results: Results, reference: str | None = None) -> None:
        self._results, manifest = results, results.manifest
        reference = checked_reference(manifest.scenarios, reference or manifest.reference)
        self._standings = [Standings(results, contest, reference) for contest in manifest.scenarios]
        self._unshifted = [standings for standings in self._standings if not standings.contest.shift_of]
        self._overall = across_scenarios(self._unshifted)

    def __str__(self) -> str:
        """The rankings, for a terminal."""
        parts = []
        for standings in self._unshifted:
            parts.append(formats.as_text(tables.ranking(standings)) if standings.rows else standings.label)
            parts.append("\n".join(filter(None, [finding(standings), *notes(standings)])))
        for each in generalisations(self._standings):
            parts.append(formats.as_text(each.table()))
            parts.append("\n".join(f"{s.label}: {text}" for s in each.shifts for text in shortfalls(s)))
        if self._overall:
            parts.append(formats.as_text(tables.overall_table(self._overall, self._standings)))
        return "\n\n".join(filter(None, parts))

    def write(self) -> Path:
        """Write the summary, tables, figures and `report.html` beside the results. Return the page's path.

        A file of the same name that sfcenv did not write, or that was edited since, raises an `InputError`.
        """
        folder, named = self._results.folder, sections(self._standings, self._overall)
        makers: Makers = {SUMMARY: lambda: b"".join(self._summary_lines())}
        for prefix, section in named.items():
            makers |= _files_of(prefix, section)
        makers[REPORT] = lambda: "".join(self._page(named))
        WrittenFiles(folder).write(makers)
        return folder / REPORT

    def _summary_lines(self) -> Iterator[bytes]:
        table = EpisodeTable(self._results.manifest)
        rows = {id(row.entry): row for standings in self._standings for row in standings.rows}
        yield csv_line((*table.name_columns, "metric", "mean", "low", "high", "episodes"))
        for cells, (_, entry) in zip(table.names, self._results.manifest.entries(), strict=True):
            for metric, (mean, low, high, count) in _estimates(rows.get(id(entry))).items():
                if count:
                    yield csv_line((*cells, metric, mean, *((low, high) if count > 1 else ("", "")), count))

    def _page(self, named: Mapping[str, Section]) -> Iterator[str]:
        def picture(name: str) -> str:
            content = (self._results.folder / FIGURES / f"{name}.png").read_bytes()
            return "data:image/png;base64," + base64.b64encode(content).decode()

        played = sum(row.episodes for standings in self._standings for row in standings.rows)
        templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return templates.get_template("page.html.jinja").generate(
            manifest=self._results.manifest, sections=named, picture=picture, played=played
        )


def _estimates(row: Standing | None) -> dict[str, Estimate]:
    if row is None:
        return {}
    paired = {"difference": row.difference, "score": mean_of(row.scores), "gap": row.gap(row.among.best)}
    paired |= {f"gap_to_best_{name}": row.gap(known) for name, known in row.among.best_known.items()}
    return {metric: row.mean(metric) for metric in row.among.results.metrics} | paired


def _files_of(prefix: str, section: Section) -> Makers:
    makers: Makers = {}
    for table in section.tables:
        name = f"{prefix}_{table.name}"
        makers[f"{TABLES}/{name}.md"] = partial(formats.as_markdown, table)
        makers[f"{TABLES}/{name}.tex"] = partial(formats.as_latex, table, name.replace("_", ":"))
    for chart in section.charts:
        makers |= picture_makers(f"{FIGURES}/{prefix}_{chart.name}", chart.draw)
    return makers
