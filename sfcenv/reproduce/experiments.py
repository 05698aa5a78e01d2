"""The files in configs/experiments: a paper's studies, each a grid of scenarios that policies play."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from frozendict import frozendict
from pydantic import Field

from sfcenv.benchmark import Contest, Entry
from sfcenv.errors import InputError
from sfcenv.readers.yaml_files import locate, read_yaml
from sfcenv.reproduce.policies import PAPERS_POLICIES
from sfcenv.scenario import load_scenario
from sfcenv.scenario.loading import config_folder
from sfcenv.seeds import TEST_SEEDS
from sfcenv.validation import Model, Name, Named, Positive, PositiveCount, validate

Overrides = Mapping[str, Any]
Selection = Name | tuple[Name, ...]
"""The cells that have this name, or all of these names."""


class Cell(NamedTuple):
    """One policy at one point of a study. A dimension that the study lacks is empty."""

    study: str
    panel: str
    series: str
    x: str
    policy: str

    def matches(self, selection: Selection) -> bool:
        return set([selection] if isinstance(selection, str) else selection) <= set(self)


class Dimension(Model):
    """Named values of the scenario field `key`. Without a key, each value is a mapping of overrides."""

    label: str = ""
    key: Name | None = None
    values: Named[Any] = frozendict({"": {}})

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("values"), list):
            return {**data, "values": {value: value for value in data["values"]}}
        return data

    def overrides(self, name: str) -> Overrides:
        return {self.key: self.values[name]} if self.key else dict(self.values[name])


class Allotment(Model):
    """Another number of episodes, or another time limit, for some cells of a study."""

    cells: Selection
    episodes: PositiveCount | None = None
    time_limit: Positive | None = None


class Study(Model):
    """The `policies` play a shipped `scenario` at every combination of the `panels`, `series` and `x`."""

    scenario: Name
    set: Named[Any] = frozendict()
    """Overrides for the whole study."""
    policies: tuple[Name, ...]
    """Shipped ones, or those of `sfcenv.reproduce.policies`."""
    episodes: PositiveCount
    """How many seeds each policy plays at each point."""
    time_limit: Positive | None = None
    """Seconds for each solve."""
    exceptions: tuple[Allotment, ...] = ()
    panels: Dimension = Field(default_factory=Dimension)
    series: Dimension = Field(default_factory=Dimension)
    x: Dimension = Field(default_factory=Dimension)
    without: tuple[Selection, ...] = ()
    """Cells to skip, each given by a name or by a list of names."""
    figures: Named[str] = frozendict()
    """Each measure to draw, with its label: a column of episodes.csv, or one of measures.py."""

    def points(self, name: str) -> Iterator[tuple[Overrides, dict[str, str], list[Cell]]]:
        """For each point of the grid: its overrides, its name in each dimension, and its cells."""
        dimensions = {"panel": self.panels, "series": self.series, "x": self.x}
        for point in itertools.product(*(dimension.values for dimension in dimensions.values())):
            overrides = dict(self.set)
            for dimension, value in zip(dimensions.values(), point, strict=True):
                overrides |= dimension.overrides(value)
            sweep = {key: value for key, value in zip(dimensions, point, strict=True) if value}
            yield overrides, sweep, [Cell._make((name, *point, policy)) for policy in self.policies]

    def entry(self, cell: Cell, episodes: int | None, time_limit: float | None) -> Entry:
        """The arguments overrule the cell's exceptions, and those the study's own values."""
        own: list[Allotment | Study] = [self, *(each for each in self.exceptions if cell.matches(each.cells))]
        for allotted in reversed(own):
            episodes = episodes or allotted.episodes
            time_limit = allotted.time_limit if time_limit is None else time_limit
        return Entry(cell.policy, TEST_SEEDS[:episodes], time_limit, PAPERS_POLICIES.get(cell.policy))


class Quick(Model):
    """What `--quick` changes in every study."""

    episodes: PositiveCount | None = None
    time_limit: Positive | None = None
    without: tuple[Selection, ...] = ()


class Slot(NamedTuple):
    """Where the episodes of a cell are played."""

    contest: Contest
    entry: Entry


class Experiment(Model):
    version: Literal["1"]
    paper: str
    quick: Quick
    studies: Named[Study]

    def slots(self, *, quick: bool = False, time_limit: float | None = None) -> dict[Cell, Slot]:
        """Each cell's slot, on the first test seeds. Cells that would play the same episodes share one."""
        changes = self.quick if quick else Quick()
        time_limit = changes.time_limit if time_limit is None else time_limit
        slots: dict[Cell, Slot] = {}
        played: dict[tuple[str, Entry], Slot] = {}
        for name, study in self.studies.items():
            skipped = study.without + changes.without
            for overrides, sweep, cells in study.points(name):
                if not (cells := [cell for cell in cells if not any(map(cell.matches, skipped))]):
                    continue
                scenario = load_scenario(study.scenario, overrides)
                entries = {cell: study.entry(cell, changes.episodes, time_limit) for cell in cells}
                if new := tuple(each for each in entries.values() if (scenario.digest, each) not in played):
                    contest = Contest(name, scenario, new, sweep)
                    played |= {(scenario.digest, entry): Slot(contest, entry) for entry in new}
                slots |= {cell: played[scenario.digest, entry] for cell, entry in entries.items()}
        return slots


def read_experiment(paper: str) -> Experiment:
    path = config_folder("experiments") / f"{paper}.yaml"
    try:
        return validate(Experiment, read_yaml(path))
    except InputError as error:
        raise error.from_source(locate(path, error.place)) from None
