"""`episodes.csv`: one line for each episode, and no line breaks within one. Columns go by their names."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from sfcenv.benchmark.contest import one_line, require_distinct
from sfcenv.benchmark.manifest import Manifest
from sfcenv.errors import InputError, errors_from, require_known
from sfcenv.files import first_bytes
from sfcenv.metrics import METRICS
from sfcenv.notes import note

FILE_NAME = "episodes.csv"

WINDOW_COUNT = 10
WINDOWS = tuple(f"acceptance_{number}" for number in range(1, WINDOW_COUNT + 1))
"""The acceptance within each tenth of the requests."""

NUMBERS = (*METRICS, "decisions", "seconds", "ms_per_decision", "fallbacks", "bound", "baseline", *WINDOWS)
"""The numeric columns that a benchmark writes. A folder may have more, or fewer."""
HIGHER_IS_BETTER = {name for name in NUMBERS if name.startswith("accept") or "revenue" in name}
TIMES = ("seconds", "ms_per_decision")
TEXTS = ("status", "agent", "plan", "fallback_reasons")
NO_NUMBERS = ("scenario", "policy", "run", "seed", *TEXTS)

Figures = Mapping[str, float | str]

_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_REASONS = TypeAdapter(dict[str, int])
_REQUIRED = ("scenario", "policy", "seed", "objective")


class Row(NamedTuple):
    entry: int
    seed: int
    numbers: dict[str, float]
    """By column, without the blank ones."""
    texts: dict[str, str]
    fallbacks: Mapping[str, int]


def csv_line(cells: Sequence[float | str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue().encode()


def _cell(value: float | str) -> str:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe in front."""
    if not isinstance(value, str):
        return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    text = one_line(value)
    is_risky = text.lstrip().startswith(tuple("=+-@'")) and not _NUMBER.fullmatch(text)
    return "'" + text if is_risky else text


def is_episode_table(path: Path) -> bool:
    """Whether the file starts as the episodes of some benchmark do, in any version."""
    return bool(re.match(rb"scenario,(.*,)?policy,(.*,)?seed,objective\b", first_bytes(path)))


def number_columns(path: Path) -> list[str]:
    """Those that the file has: all but the texts, and the columns that tell which episode a line is."""
    return [name for name in heading_of(path) if name not in NO_NUMBERS and not name.startswith("sweep.")]


def require_metrics(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        require_known("metric", name, known)


def heading_of(path: Path) -> list[str]:
    if not path.exists():
        return []
    with path.open("rb") as file, errors_from(f"{path}:1"):
        names = _cells(file.readline())
        if lacking := [name for name in _REQUIRED if name not in names]:
            raise InputError(f"has no column {lacking[0]}; the headings must come first, with commas between")
        if not all(name and name.isprintable() for name in names):
            raise InputError("has a column without a printable name")
        require_distinct(names, "column")
    return names


def _cells(line: bytes) -> list[str]:
    try:
        return [cell.removeprefix("'") for cell in next(csv.reader([line.decode("utf-8-sig")]))]
    except (ValueError, csv.Error) as error:
        raise InputError(f"is no line of a CSV file: {error}") from None


def _number(name: str, cell: str) -> float:
    with suppress(ValueError):
        if not math.isinf(number := float(cell or "nan")):
            return number
    raise ValueError(f"{name} must be a finite number or blank, not {cell!r}")


class EpisodeTable:
    """The rows that a manifest calls for. They are written with `NUMBERS` and any `more_columns`."""

    def __init__(self, manifest: Manifest, more_columns: Sequence[str] = ()) -> None:
        keys = list(dict.fromkeys(key for contest in manifest.scenarios for key in contest.sweep))
        self.name_columns = ("scenario", *(f"sweep.{key}" for key in keys), "policy")
        self.names = [
            (contest.name, *(contest.sweep.get(key, "") for key in keys), entry.policy)
            for contest, entry in manifest.entries()
        ]
        self.seeds = [entry.seeds for _, entry in manifest.entries()]
        self.numbers = tuple(dict.fromkeys((*NUMBERS, *more_columns)))
        self._runs = [entry.name if entry.pool else "" for _, entry in manifest.entries()]
        self._entries = {(*names, self._runs[number]): number for number, names in enumerate(self.names)}
        self.episode_columns = (*self.name_columns, *["run"] * any(self._runs), "seed")
        self._columns = (*self.episode_columns, *self.numbers, *TEXTS)
        self.header = csv_line(self._columns)

    def cells(self, entry: int, seed: int, figures: Figures) -> Figures:
        names = dict(zip(self.name_columns, self.names[entry], strict=True))
        return {**figures, **names, "run": self._runs[entry], "seed": seed}

    def line(self, entry: int, seed: int, figures: Figures) -> bytes:
        cells = self.cells(entry, seed, figures)
        return csv_line([cells.get(name, "") for name in self._columns])

    def row(self, line: bytes) -> Row:
        """The way back from `line`."""
        return self._parse(dict(zip(self._columns, _cells(line), strict=True)), self.numbers)

    def read(self, path: Path) -> Iterator[Row]:
        """The whole lines. A last one that a kill or a full disk cut short is left out."""
        if not path.exists():
            return
        heading, numeric = heading_of(path), number_columns(path)
        seen = [np.zeros(len(seeds), bool) for seeds in self.seeds]
        with path.open("rb") as file:
            file.readline()
            for number, line in enumerate(file, 2):
                if not line.endswith(b"\n"):
                    note(f"{path}:{number} has no line end, so it counts as cut short and is left out")
                    return
                if line == b"\n":  # what is left of a row that was replaced
                    continue
                try:
                    if len(cells := _cells(line)) != len(heading):
                        raise ValueError(f"has {len(cells)} cells, unlike the heading")
                    row = self._parse(dict(zip(heading, cells, strict=True)), numeric)
                    place = row.seed - self.seeds[row.entry].start
                    if seen[row.entry][place]:
                        raise ValueError("an earlier line has the same episode")
                except ValueError as error:
                    cause = f"{error}; mend or delete the line, and the benchmark plays what is then missing"
                    raise InputError(cause, source=f"{path}:{number}") from None
                seen[row.entry][place] = True
                yield row

    def _parse(self, cells: Mapping[str, str], numeric: Sequence[str]) -> Row:
        entry = self._entries.get(tuple(cells.get(name, "") for name in (*self.name_columns, "run")))
        if entry is None or (seed := int(cells["seed"])) not in self.seeds[entry]:
            raise ValueError("is no episode of this benchmark")
        numbers = {name: value for name in numeric if not math.isnan(value := _number(name, cells[name]))}
        if "objective" not in numbers:
            raise ValueError("has no objective")
        texts = {name: cells.get(name, "") for name in TEXTS}
        try:
            return Row(entry, seed, numbers, texts, _REASONS.validate_json(texts["fallback_reasons"] or "{}"))
        except ValidationError:
            raise ValueError("fallback_reasons is no JSON mapping from reasons to counts") from None
