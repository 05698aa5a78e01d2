"""`sfcenv show`."""

from pathlib import Path

from sfcenv.cli.options import NO_OPTIONS, ScenarioArgument, ScenarioOptions
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.summary import summary_lines
from sfcenv.seeds import checked_seed


def show(
    scenario: ScenarioArgument,
    /,
    *,
    seed: int = 0,
    draw: Path | None = None,
    options: ScenarioOptions = NO_OPTIONS,
) -> None:
    """Summarise a scenario as it was understood: its network, its servers, and its load against capacity.

    Parameters
    ----------
    seed
        The episode whose requests are summed.
    draw
        Also draw the network into this .png, .svg or .pdf file.
    """
    loaded = options.load(scenario)
    parts, table = loaded.infrastructure, loaded.workload.draw(checked_seed(seed))
    if draw is not None:
        _draw(parts, draw)
    is_described = loaded.description and not (options.topology or options.trace or options.workload)
    print(f"{loaded.name}: {loaded.description}" if is_described else loaded.name)
    print(*summary_lines(parts, table, seed), sep="\n")


def _draw(infrastructure: Infrastructure, path: Path) -> None:
    # matplotlib takes longer to import than all the rest takes to run.
    from sfcenv.drawing.canvas import save_figure
    from sfcenv.drawing.network import network_figure

    save_figure(network_figure(infrastructure), path)
