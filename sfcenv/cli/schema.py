"""`sfcenv schema`."""

import json

from sfcenv.scenario.json_schema import scenario_schema


def schema() -> None:
    """Print the JSON Schema of scenario files, with which an editor completes and checks them."""
    print(json.dumps(scenario_schema(), indent=2))
