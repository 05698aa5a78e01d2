"""Progress on stderr: a bar in a terminal, and a line for each validation anywhere."""

from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from sfcenv.agents.record import TrainingRecord


class ProgressReport:
    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(stderr=True, quiet=quiet, highlight=False, markup=False, soft_wrap=True)
        self._bar = Progress(
            TextColumn("training"),
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", total=1)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def say(self, text: str) -> None:
        self._console.print(text)

    def advance_to(self, progress: float) -> None:
        self._bar.update(self._task, completed=min(progress, 1.0))

    def validated(self, record: TrainingRecord, progress: float, objective: float) -> None:
        self.say(
            f"{min(progress, 1.0):4.0%} {record.seconds:6.0f} s {record.steps:>13,} steps"
            f"   validation objective {objective:<9.6g} best {record.validation_objective:.6g}"
        )
