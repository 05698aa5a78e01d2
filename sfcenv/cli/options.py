"""The options that several commands share."""

from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from sfcenv.scenario import Scenario, load_scenario
from sfcenv.scenario.overrides import parse_assignments

Flag = Annotated[bool, Parameter(negative=())]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    assignments: Annotated[tuple[str, ...], Parameter(name="--set", negative=())] = ()
    """Override a scenario field, as in --set workload.count=50. Repeat it for several."""

    def overrides(self) -> dict[str, Any]:
        return parse_assignments(self.assignments)

    def load(self, scenario: str) -> Scenario:
        return load_scenario(scenario, self.overrides())


NO_OPTIONS = ScenarioOptions()
