"""Progress on stderr: a bar in a terminal, and a line now and then anywhere else."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_SECONDS_BETWEEN_LINES = 3


class EpisodeProgress:
    def __init__(self, total: int, done: int, *, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, highlight=False, markup=False, emoji=False, soft_wrap=True
        )
        self._bar = Progress(
            MofNCompleteColumn(),
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
        )
        self._task = self._bar.add_task("starting", total=total, completed=done)
        self._total, self._done = total, done
        self._start = self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        kept = f"; {self._done:,} are done already" if self._done else ""
        self.say(f"playing {self._total:,} episodes{kept}")
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def say(self, text: str) -> None:
        self._console.print(f"sfcenv: {text}")

    def advance(self, what: str) -> None:
        self._done, now = self._done + 1, time.monotonic()
        self._bar.update(self._task, completed=self._done, description=what)
        is_due = now - self._last_line >= _SECONDS_BETWEEN_LINES or self._done == self._total
        if is_due and not self._console.is_terminal:
            self._last_line = now
            self.say(f"{self._done:,} of {self._total:,} after {now - self._start:.0f} s: {what}")
