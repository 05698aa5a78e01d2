"""A results folder while a benchmark fills it. Every finished episode is on disk at once."""

import hashlib
import os
import re
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, suppress
from itertools import chain, compress
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter, ValidationError

from sfcenv.benchmark import manifest as manifests, rows
from sfcenv.benchmark.kept_plans import plan_file
from sfcenv.benchmark.manifest import Manifest
from sfcenv.benchmark.tasks import Crash, Played
from sfcenv.benchmark.written_files import FIGURES, PLANS, REPORT, SUMMARY, TABLES, WrittenFiles
from sfcenv.errors import InputError
from sfcenv.files import errors_naming, first_bytes, replacing, sole_writer, write_atomically
from sfcenv.notes import note
from sfcenv.validation import Model

FAILURES, PLACEMENTS = "failures.json", "placements"
_RESULTS = (rows.FILE_NAME, FAILURES, PLACEMENTS, SUMMARY, TABLES, FIGURES, REPORT)

_MISSING = -1


class Failure(Model):
    """An episode on which a policy crashed."""

    scenario: str
    policy: str
    seed: int
    error: str
    traceback: str


_FAILURES = TypeAdapter(list[Failure])


def read_failures(folder: Path) -> list[Failure]:
    path = folder / FAILURES
    try:
        return _FAILURES.validate_json(path.read_bytes()) if path.exists() else []
    except ValidationError:
        raise InputError(
            "is damaged, or is not sfcenv's; move it away, and run this again", source=str(path)
        ) from None


def usage_path(folder: Path, manifest: Manifest, entry: int) -> Path:
    """The file of an entry's loads. Since version 2 it goes by names, so dropping a policy moves no other."""
    contest, record = list(manifest.entries())[entry]
    named = hashlib.sha256(f"{contest.label}\n{record.name}".encode()).hexdigest()[:16]
    return folder / PLACEMENTS / f"{entry if manifest.version == 1 else named}.json"


def locked(folder: Path) -> AbstractContextManager[None]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; the results need a folder")
    return sole_writer(folder / ".sfcenv.lock", f"another benchmark is writing to {folder}")


class Recorder:
    """Begins a run in a locked folder, or resumes one that `require_same_run` has let pass.

    With `force` it replaces the folder's run, but not before the new one has an episode to record.
    The stored values of the `outdated` measures are dropped.
    """

    def __init__(
        self, folder: Path, manifest: Manifest, *, force: bool = False, outdated: Collection[str] = ()
    ) -> None:
        self._folder, self._path = folder, folder / rows.FILE_NAME
        has_run = (folder / manifests.FILE_NAME).exists()
        if not has_run and (found := [name for name in _RESULTS if (folder / name).exists()]):
            raise InputError(f"{folder} holds {found[0]}, but no benchmark. Choose another --out")
        self._manifest, self._entries = manifest, list(manifest.entries())
        stored_columns = () if force else rows.number_columns(self._path)
        self._table = rows.EpisodeTable(manifest, (*stored_columns, *manifest.measures))
        self._written = WrittenFiles(folder)
        rows.require_metrics((manifest.rank_by, *manifest.higher_is_better), self._table.numbers)
        self._failures: list[Failure] = []
        self._offsets = [np.full(len(seeds), _MISSING) for seeds in self._table.seeds]
        """For each entry and seed, where its line starts."""
        self._is_missing = [np.ones(len(seeds), bool) for seeds in self._table.seeds]
        self._size = len(self._table.header)
        read_failures(folder)  # refuses a user's file of that name
        self._has_old_run = has_run and force
        if self._has_old_run:
            self._require_own_run()
        else:
            self._resume(outdated)

    def missing(self, entry: int) -> Iterator[int]:
        return compress(self._table.seeds[entry], self._is_missing[entry])

    def missing_count(self) -> int:
        return sum(int(is_missing.sum()) for is_missing in self._is_missing)

    def want_again(self, entry: int, seed: int) -> None:
        """Count a finished episode as missing. Its row stays until `add` brings the next."""
        self._is_missing[entry][self._place(entry, seed)] = True

    def finished(self) -> Iterator[rows.Row]:
        return map(self._table.row, self._sorted_lines())

    def add(self, entry: int, seed: int, played: Played) -> None:
        """A row that the episode has already keeps its figures if its plan is the same, and else none."""
        self._replace_old_run()
        if played.plan:
            self._written.write({plan_file(played.figures["plan"]): lambda: played.plan})
        figures, old_line = played.figures, b""
        if (offset := self._offsets[entry][self._place(entry, seed)]) != _MISSING:
            old = self._table.row(old_line := self._line_at(offset))
            if old.texts["plan"] == figures["plan"]:
                figures = {**figures, **old.numbers, **old.texts}
            else:
                name = self._entries[entry][1].name
                note(f"{name} made other plans this time, so the new play replaces those rows as a whole")
        if played.usage:
            write_atomically(usage_path(self._folder, self._manifest, entry), played.usage.model_dump_json())
        line = self._table.line(entry, seed, figures)
        try:
            with errors_naming(self._path), self._path.open("r+b") as file:
                file.seek(self._size)
                file.write(line[:-1])
                # A line counts once it ends. So a full disk leaves the old one, and a kill never leaves both.
                if old_line:
                    file.seek(offset)
                    file.write(b"\n" * len(old_line))
                    file.seek(0, os.SEEK_END)
                file.write(b"\n")
        except OSError:
            os.truncate(self._path, self._size)  # drops a line that was cut short
            raise
        self._count(entry, seed, line)

    def add_crash(self, entry: int, seed: int, crash: Crash) -> None:
        self._replace_old_run()
        contest, record = self._entries[entry]
        texts = {"error": crash.error, "traceback": crash.traceback}
        self._failures.append(Failure(scenario=contest.label, policy=record.name, seed=seed, **texts))
        write_atomically(self._folder / FAILURES, _FAILURES.dump_json(self._failures, indent=1))

    def finish(self) -> None:
        """Last of all, sort the episodes, so that the file does not depend on the workers' speeds."""
        if not self._has_old_run:
            write_atomically(self._path, chain([self._table.header], self._sorted_lines()))

    def _sorted_lines(self) -> Iterator[bytes]:
        with self._path.open("rb") as file:
            for offsets in self._offsets:
                for offset in offsets[offsets != _MISSING]:
                    file.seek(offset)
                    yield file.readline()

    def _line_at(self, offset: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(offset)
            return file.readline()

    def _place(self, entry: int, seed: int) -> int:
        return seed - self._table.seeds[entry].start

    def _count(self, entry: int, seed: int, line: bytes) -> None:
        place = self._place(entry, seed)
        self._offsets[entry][place], self._is_missing[entry][place] = self._size, False
        self._size += len(line)

    def _resume(self, outdated: Collection[str]) -> None:
        """A measure has no hash until its old values are gone, so that a kill cannot pass them off as new."""
        path = self._folder / manifests.FILE_NAME
        hashes = self._manifest.measures | dict.fromkeys(outdated, "")
        with replacing(self._path, self._finished_lines(outdated)):
            write_atomically(path, manifests.as_text(self._manifest.model_copy(update={"measures": hashes})))
        if outdated:
            write_atomically(path, manifests.as_text(self._manifest))

    def _finished_lines(self, outdated: Collection[str]) -> Iterator[bytes]:
        """The folder's episodes, with a blank in each column that they lack and new episodes will have."""
        yield self._table.header
        for row in self._table.read(self._path):
            figures = {**row.numbers, **row.texts, **dict.fromkeys(outdated, "")}
            line = self._table.line(row.entry, row.seed, figures)
            self._count(row.entry, row.seed, line)
            yield line

    def _require_own_run(self) -> None:
        """Damaged files may be replaced, but not those of another program."""
        has_episodes = rows.is_episode_table(self._path)
        if not manifests.is_replaceable(self._folder, is_beside_episodes=has_episodes):
            manifests.read_manifest(self._folder)  # raises, and says why
        if self._path.exists() and self._path.stat().st_size and not has_episodes:
            cause = "was not written by sfcenv benchmark; move it away, or choose another --out"
            raise InputError(cause, source=str(self._path))

    def _replace_old_run(self) -> None:
        """The new files are on the disk before an old one goes, and the old episodes go last."""
        if not self._has_old_run:
            return
        with (
            replacing(self._folder / manifests.FILE_NAME, manifests.as_text(self._manifest)),
            replacing(self._path, self._table.header),
        ):
            self._written.delete_all()
            for path in (self._folder / PLACEMENTS).glob("*.json"):
                if re.fullmatch(r"\d+|[\da-f]{16}", path.stem) and first_bytes(path).startswith(
                    b'{"chains":'
                ):
                    path.unlink()
            (self._folder / FAILURES).unlink(missing_ok=True)
        self._has_old_run = False
        for name in (PLACEMENTS, PLANS, TABLES, FIGURES):
            with suppress(OSError):  # unless it is there, empty, and no link
                (self._folder / name).rmdir()
