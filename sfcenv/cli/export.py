"""`sfcenv export`."""

from sfcenv.cli.options import NO_OPTIONS, ScenarioOptions


def export(scenario: str, /, *, seed: int = 0, options: ScenarioOptions = NO_OPTIONS) -> None:
    """Print the explicit YAML of the very episode that a seed plays.

    Parameters
    ----------
    scenario
        A shipped name or a file.
    seed
        The episode.
    """
    print(options.load(scenario).to_yaml(seed), end="")
