"""`sfcenv list`."""

from rich.console import Console
from rich.table import Table

from sfcenv.policies import registered_policies
from sfcenv.readers.yaml_files import read_yaml
from sfcenv.scenario import shipped_scenarios


def list_all() -> None:
    """List the shipped scenarios and the registered policies."""
    scenarios, policies = Table("scenario", "", box=None), Table("policy", "kind", "", box=None)
    for name, path in shipped_scenarios().items():
        scenarios.add_row(name, read_yaml(path)["description"])
    for name, registration in registered_policies().items():
        policies.add_row(name, registration.kind, registration.description)
    Console(markup=False).print(scenarios, "", policies)
