"""`sfcenv run`."""

import sys
from pathlib import Path

from sfcenv.baselines.common.exercises import exercises_for
from sfcenv.checker import check_plan
from sfcenv.cli.options import NO_OPTIONS, Flag, ScenarioArgument, ScenarioOptions
from sfcenv.engine.side_by_side import compile_side_by_side
from sfcenv.errors import InputError
from sfcenv.notes import counted
from sfcenv.policies import Episode, Policy, make_policy, play
from sfcenv.policies.fitted import prepare_for
from sfcenv.streams import stdout_to_stderr


def run(
    scenario: ScenarioArgument,
    /,
    *,
    policy: str = "greedy",
    seed: int = 0,
    json: Flag = False,
    time_limit: float | None = None,
    threads: int | None = None,
    render: Path | None = None,
    options: ScenarioOptions = NO_OPTIONS,
) -> None:
    """Play one episode, check its plan, and print its figures.

    Parameters
    ----------
    policy
        A registered name, a trained agent's path, a Stable-Baselines3 model (.zip; loading one runs its
        code), file.py:object or module:object.
    seed
        The episode.
    json
        Print the plan, which `sfcenv check` reads.
    time_limit
        Seconds for a solver: for the whole episode with optimum, else for each request.
    threads
        For optimum: 2 lets it work on plans and bounds side by side.
    render
        Also write the episode as an animated GIF, of at most 60 frames.
    """
    if render and render.suffix.lower() != ".gif":
        raise InputError(f"must name a .gif file, not {render}", source="--render")
    loaded = options.load(scenario)
    with stdout_to_stderr():  # whatever a policy prints would spoil the JSON
        player = make_policy(policy, time_limit=time_limit, threads=threads)
        if isinstance(player, Policy):  # an oracle knows better what it needs
            prepare_for(player, loaded)
            compile_side_by_side(exercises_for([player], [loaded.infrastructure]))
        episode = play(loaded, player, seed)
    check_plan(loaded, episode.plan, seed)
    for reason, count in episode.fallbacks.items():
        print(f"sfcenv: {policy} fell back {counted(count, 'time')}: {reason}", file=sys.stderr)
    if masked := int(episode.metrics["rejected_masked"]):
        cause = "by choosing servers that are not in decision.allowed"
        print(f"sfcenv: {policy} lost {counted(masked, 'request')} {cause}", file=sys.stderr)
    if json:
        print(episode.plan.to_json(), end="")
    else:
        print(f"{policy} on {loaded.name}, seed {seed}", *_figures(episode), sep="\n")
    if render:
        print(f"sfcenv: drawing {render}", file=sys.stderr)
        episode.animate(render, title=policy)


def _figures(episode: Episode) -> list[str]:
    figures = {
        name: f"{value:.10g}" if name == "objective" else f"{value:.6g}"
        for name, value in episode.metrics.items()
        if value or not name.startswith(("cost_", "rejected_"))
    }
    if episode.plan.status:
        figures |= {"status": episode.plan.status, "bound": f"{episode.plan.bound or 0:.10g}"}
    return [f"  {name:<26}{text}" for name, text in figures.items()]
