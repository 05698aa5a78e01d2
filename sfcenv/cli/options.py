"""The arguments and options that several commands share."""

import inspect
import shlex
import sys
from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from sfcenv.errors import InputError
from sfcenv.scenario import Scenario, load_scenario
from sfcenv.scenario.overrides import parse_assignments
from sfcenv.validation import brief

Flag = Annotated[bool, Parameter(negative=(), show_default=False)]
Repeated = Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)]
ScenarioArgument = Annotated[str, Parameter(help="A shipped name or a file.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    topology: str | None = None
    """A network file to use in place of the scenario's network."""
    trace: str | None = None
    """A table of requests (CSV, xlsx or JSON) to use in place of the scenario's."""
    workload: str | None = None
    """A function that makes the requests from a random generator, as file.py:function or module:function."""
    assignments: Annotated[Repeated, Parameter(name="--set")] = ()
    """Override a scenario field, as in --set workload.count=50. Repeat it for several."""

    def overrides(self) -> dict[str, Any]:
        files: dict[str, Any] = {}
        if self.topology is not None:
            files |= {"network.nodes": None, "network.links": None, "network.topology": self.topology}
        if self.trace is not None:
            files["workload.trace"] = self.trace
        if self.workload is not None:
            if self.trace is not None:
                raise InputError("give either --workload or --trace, not both")
            files["workload"] = users_function(self.workload, "--workload")
        assigned = parse_assignments(self.assignments)
        for key in ("network.topology", "workload.trace", "workload"):
            if key in files and key in assigned:
                raise InputError(f"give either --{key.split('.')[-1]} or --set {key}, not both")
        return files | assigned

    def load(self, scenario: str) -> Scenario:
        return load_scenario(scenario, self.overrides())


NO_OPTIONS = ScenarioOptions()


def users_function(name: str, flag: str) -> Any:
    # These bring in the engine, which most commands that only read a scenario do without.
    import cloudpickle  # type: ignore[import-untyped]

    from sfcenv.policies.importing import import_users_object, is_renamed, names_an_object

    if not names_an_object(name):
        raise InputError(f"write file.py:function or module:function, not {name!r}", source=flag)
    if not callable(function := import_users_object(name)):
        raise InputError(f"{name} is no function, but {brief(function)}", source=flag)
    if (module := inspect.getmodule(getattr(function, "func", function))) and is_renamed(module):
        cloudpickle.register_pickle_by_value(module)  # no worker could import it
    return function


def command_line() -> str:
    """As it was typed, to be stored with what it made."""
    return shlex.join(["sfcenv", *sys.argv[1:]])
