"""A paper's experiment, played by the benchmark runner and written up."""

from functools import partial
from pathlib import Path

from sfcenv.benchmark import Results, run_benchmark
from sfcenv.benchmark.written_files import CLAIMS_FILE, FIGURES, Makers, WrittenFiles
from sfcenv.drawing.canvas import picture_makers
from sfcenv.errors import require_known
from sfcenv.reproduce.claims import Claim, Control, Row
from sfcenv.reproduce.experiments import read_experiment
from sfcenv.reproduce.figures import figure_of
from sfcenv.reproduce.findings import Findings
from sfcenv.reproduce.papers import CLAIMS
from sfcenv.reproduce.tables import claims_table, controls_table, notes, solver_table


class Reproduction:
    """What is to be played for a paper, and how its results are read."""

    def __init__(self, paper: str, *, quick: bool = False, time_limit: float | None = None) -> None:
        require_known("paper", paper, CLAIMS)
        self.experiment = read_experiment(paper)
        self.title = self.experiment.paper + " (a quick run, not for citing)" * quick
        self._paper = paper
        self._slots = self.experiment.slots(quick=quick, time_limit=time_limit)

    def play(self, out: Path, *, jobs: int | None = None, force: bool = False, command: str = "") -> Results:
        """Play the episodes that the folder `out` lacks."""
        WrittenFiles(out).require_replaceable([CLAIMS_FILE])
        contests = {contest.label: contest for contest, _ in self._slots.values()}
        return run_benchmark(list(contests.values()), out, jobs=jobs, force=force, command=command)

    def write_up(self, results: Results) -> "WriteUp":
        studies = {
            name: Findings(name, study, self._slots, results)
            for name, study in self.experiment.studies.items()
        }
        return WriteUp(self.title, list(CLAIMS[self._paper](studies)), list(studies.values()))


class WriteUp:
    def __init__(self, title: str, rows: list[Row], studies: list[Findings]) -> None:
        self.title, self._studies = title, studies
        claims = [row for row in rows if isinstance(row, Claim)]
        controls = [row for row in rows if isinstance(row, Control)]
        tables = claims_table(claims), controls_table(controls), solver_table(studies)
        self.tables, self.notes = [table for table in tables if table.rows], notes(claims, studies)

    def save(self, folder: Path) -> None:
        """Write the figures, and one page that holds them and the tables."""
        makers: Makers = {}
        pictures = []
        for study in self._studies:
            for measure in study.design.figures:
                stem = f"{study.name}-{measure}"
                makers |= picture_makers(f"{FIGURES}/{stem}", partial(figure_of, study, measure))
                pictures.append(f"![{stem}]({FIGURES}/{stem}.png)\n")
        blocks = [
            f"# {self.title}\n",
            *(table.to_markdown() for table in self.tables),
            *(note + "\n" for note in self.notes),
            *pictures,
        ]
        makers[CLAIMS_FILE] = lambda: "\n".join(blocks)
        WrittenFiles(folder).write(makers)
