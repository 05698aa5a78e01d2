"""Which summaries, tables, figures, pages and plans in a results folder are sfcenv's, and so may be replaced.

A user may keep files among them, or edit one, so a name proves nothing. A ledger has the hash of each.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path

from sfcenv.errors import InputError
from sfcenv.files import errors_naming, first_bytes, write_atomically

SUMMARY, TABLES, FIGURES, REPORT = "summary.csv", "tables", "figures", "report.html"
CLAIMS_FILE, PLANS = "claims.md", "plans"
LEDGER = ".sfcenv-written"

Makers = dict[str, Callable[[], str | bytes]]
"""For the name of each file, the function that gives its content."""

_HEADING = "sfcenv-written version 1"
# The ends of the file names in folders without a ledger. No new name belongs here.
_EARLIER_TABLES = "overall|sweep|shifts|ranking|costs|rejections|physical|revenue"
_EARLIER_FIGURES = (
    "overall|shifts|objective|difference|acceptance|mean_delay_ms|ranking|costs|speed|network|network-other"
)


class WrittenFiles:
    """The files go by their paths within the folder, with forward slashes."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._ledger = folder, folder / LEDGER

    def require_replaceable(self, names: Iterable[str]) -> None:
        if kept := [name for name in names if (self._folder / name).exists() and not self._is_ours(name)]:
            cause = f"sfcenv replaces only what it wrote, so move away {', '.join(kept)}, and run this again"
            raise InputError(cause, source=str(self._folder))

    def write(self, makers: Makers) -> None:
        """Write every file in turn, or none if one is in the way. `makers` is used up."""
        self.require_replaceable(makers)
        self._start_ledger()
        for name in list(makers):
            content = makers.pop(name)()  # so no figure stays in memory
            self._write(name, content.encode() if isinstance(content, str) else content)

    def _write(self, name: str, content: bytes) -> None:
        """The ledger goes first and forgets nothing, so that a kill at any moment disowns no file."""
        if (line := _line(name, content)) not in self._lines:
            with errors_naming(self._ledger), self._ledger.open("a", encoding="utf-8") as file:
                file.write(f"\n{line}")
            self._lines.add(line)
        write_atomically(self._folder / name, content)

    def delete_all(self) -> None:
        """A link is the user's, whatever it leads to."""
        self._start_ledger()
        for name in self._present():
            if self._is_ours(name) and not (self._folder / name).is_symlink():
                (self._folder / name).unlink()

    def _start_ledger(self) -> None:
        lines = sorted(self._lines)  # reading them refuses a ledger of a later version
        if not self._ledger.exists():
            write_atomically(self._ledger, "\n".join([_HEADING, *lines]))

    def _is_ours(self, name: str) -> bool:
        path = self._folder / name
        return path.is_file() and _line(name, path.read_bytes()) in self._lines

    def _present(self) -> list[str]:
        patterns = [f"{TABLES}/*.md", f"{TABLES}/*.tex", f"{FIGURES}/*.png", f"{FIGURES}/*.pdf"]
        patterns += (SUMMARY, REPORT, CLAIMS_FILE, f"{PLANS}/*.json")
        paths = (path for each in patterns for path in self._folder.glob(each))
        return [path.relative_to(self._folder).as_posix() for path in paths if path.is_file()]

    @cached_property
    def _lines(self) -> set[str]:
        if not self._ledger.exists():
            patterns = list(_patterns_of_earlier_releases(self._folder))
            ours = (name for name in self._present() if any(each.fullmatch(name) for each in patterns))
            return {_line(name, (self._folder / name).read_bytes()) for name in ours}
        heading, *lines = _text(self._ledger).split("\n")
        if heading != _HEADING:
            raise InputError("is damaged, or of a later version; delete it", source=str(self._ledger))
        return set(lines)


def _line(name: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _patterns_of_earlier_releases(folder: Path) -> Iterator[re.Pattern[str]]:
    """These kept no ledger, but their pages tell which tables and figures belong to them."""
    if re.match(rb"scenario,(.*,)?policy,metric,mean,low,high,episodes\n", first_bytes(folder / SUMMARY)):
        yield re.compile(re.escape(SUMMARY))
    if "<title>sfcenv benchmark: " in (page := _text(folder / REPORT)):
        sections = "|".join(re.findall(r'<section id="section-([a-z0-9-]+)">', page))
        yield re.compile(re.escape(REPORT))
        yield re.compile(rf"{TABLES}/({sections})_({_EARLIER_TABLES})\.(md|tex)")
        yield re.compile(rf"{FIGURES}/({sections})_({_EARLIER_FIGURES})\.(png|pdf)")
    if re.match(r"# .*\n\n\| claim \| paper \| ours \|", page := _text(folder / CLAIMS_FILE)):
        figures = "|".join(re.findall(rf"!\[([\w-]+)\]\({FIGURES}/\1\.png\)", page))
        yield re.compile(re.escape(CLAIMS_FILE))
        yield re.compile(rf"{FIGURES}/({figures})\.(png|pdf)")
