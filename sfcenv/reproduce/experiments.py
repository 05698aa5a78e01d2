"""The files in configs/experiments: a paper's studies, each a grid of scenarios that policies play."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from frozendict import frozendict
from pydantic import Field

from sfcenv.benchmark import Contest, Entry
from sfcenv.errors import InputError
from sfcenv.readers.yaml_files import locate, read_yaml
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


class Study(Model):
    scenario: Name
    set: Named[Any] = frozendict()
    policies: tuple[Name, ...]
    episodes: PositiveCount
    time_limit: Positive | None = None
    panels: Dimension = Field(default_factory=Dimension)
    series: Dimension = Field(default_factory=Dimension)
    x: Dimension = Field(default_factory=Dimension)
    without: tuple[Selection, ...] = ()
    figures: Named[str]
    """The measure that each figure shows, and its label."""

    def contests(self, name: str, seeds: range) -> Iterator[tuple[Contest, list[Cell]]]:
        """A contest for each point of the grid, with the cell of each of its entries."""
        dimensions = {"panel": self.panels, "series": self.series, "x": self.x}
        for point in itertools.product(*(dimension.values for dimension in dimensions.values())):
            cells = [Cell._make((name, *point, policy)) for policy in self.policies]
            cells = [cell for cell in cells if not any(map(cell.matches, self.without))]
            if not cells:
                continue
            overrides = dict(self.set)
            for dimension, value in zip(dimensions.values(), point, strict=True):
                overrides |= dimension.overrides(value)
            entries = tuple(Entry(cell.policy, seeds[: self.episodes], self.time_limit) for cell in cells)
            sweep = {key: value for key, value in zip(dimensions, point, strict=True) if value}
            yield Contest(name, load_scenario(self.scenario, overrides), entries, sweep), cells


class Quick(Model):
    """What `--quick` changes in every study."""

    episodes: PositiveCount
    time_limit: Positive | None = None
    without: tuple[Selection, ...] = ()


class Experiment(Model):
    version: Literal["1"]
    paper: str
    quick: Quick
    studies: Named[Study]

    def quickened(self) -> Self:
        studies = {
            name: study.model_copy(
                update={"episodes": self.quick.episodes, "without": (*study.without, *self.quick.without)}
            )
            for name, study in self.studies.items()
        }
        return self.model_copy(update={"studies": studies}).with_time_limit(self.quick.time_limit)

    def with_time_limit(self, seconds: float | None) -> Self:
        if seconds is None:
            return self
        studies = {
            name: study.model_copy(update={"time_limit": seconds}) for name, study in self.studies.items()
        }
        return self.model_copy(update={"studies": studies})

    def contests(self, seeds: range = TEST_SEEDS) -> dict[Cell, Contest]:
        """The contest in which each cell is played, on the first of `seeds`."""
        return {
            cell: contest
            for name, study in self.studies.items()
            for contest, cells in study.contests(name, seeds)
            for cell in cells
        }


def read_experiment(paper: str) -> Experiment:
    path = config_folder("experiments") / f"{paper}.yaml"
    try:
        return validate(Experiment, read_yaml(path))
    except InputError as error:
        raise error.from_source(locate(path, error.place)) from None
