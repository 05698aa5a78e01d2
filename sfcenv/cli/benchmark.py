"""`sfcenv benchmark`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from sfcenv.benchmark import contests, run_benchmark, with_shifts
from sfcenv.benchmark.contest import DEFAULT_EPISODES
from sfcenv.benchmark.folder import FAILURES
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.running import how_to_resume
from sfcenv.benchmark.suite import shipped_suite
from sfcenv.cli.exit_codes import POLICY_CRASHED
from sfcenv.cli.options import NO_OPTIONS, Flag, Repeated, ScenarioOptions, command_line
from sfcenv.cli.report import named_measures, publish
from sfcenv.errors import InputError
from sfcenv.readers.yaml_files import parse_yaml

_DEFAULT_POLICIES = ("bid-price", "shadow-price", "greedy", "orc", "cen", "best-fit", "first-fit", "random")
_YARDSTICKS = ("shadow-price", "greedy", "orc")
"""They join a user's policies under --generalise."""


def benchmark(
    *scenarios: str,
    policies: Repeated = (),
    episodes: int | None = None,
    first_seed: int = 0,
    out: Path = Path("results/benchmark"),
    force: Flag = False,
    reference: str | None = None,
    measure: Repeated = (),
    keep_plans: Flag = False,
    rank_by: str | None = None,
    higher_is_better: Repeated = (),
    sweep: Repeated = (),
    suite: Flag = False,
    quick: Flag = False,
    generalise: Annotated[Flag, Parameter(alias="--generalize")] = False,
    time_limit: float | None = None,
    episode_timeout: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    options: ScenarioOptions = NO_OPTIONS,
) -> int:
    """Play policies on the same episodes, check every plan, and write tables, figures and a report.

    The same command resumes an interrupted run. The exit code is 1 if a policy crashed.

    Parameters
    ----------
    scenarios
        Shipped names or files. With --suite, the part of the suite to run.
    policies
        Separated by commas: registered names, agents' paths, Stable-Baselines3 models (.zip; loading one runs
        its code), file.py:object or module:object. `optimum` or `bound`, the hindsight lower bound, adds
        scores and gaps. Default: bid-price and seven quick heuristics. With --suite, these join the suite's.
        label=policy names a row, and label=runs/*.zip pools several training runs into one.
    episodes
        For each policy and scenario. Default: 30, or the suite's.
    first_seed
        Test seeds start at 0, validation seeds at 1000000.
    out
        The folder for the results.
    force
        Start again, and replace the results that the folder holds. Your own files in it stay.
    reference
        The policy to compare the others with. Default: the first online one, or the suite's.
    measure
        A function of a finished episode's infrastructure, requests and plan, which gets a column. Write
        file.py:function or name=file.py:function. Repeat it for several.
    keep_plans
        Store every episode's plan, so that a measure can be added later without playing again.
    rank_by
        The numeric column of episodes.csv that the rankings go by, such as acceptance or a measure of your
        own. Default: objective.
    higher_is_better
        A column in which more is better, as it is for acceptance and revenue. Repeat it for several.
    sweep
        Vary a scenario field, as in --sweep workload.count=50,100,200. Repeat it for a grid.
    suite
        Run the shipped scenarios, each with the policies that suit it.
    quick
        With --suite: fewer episodes, and no solvers.
    generalise
        Also play as one thing at a time moves away from each scenario: load, chain length, topology, size,
        prices and hidden lifetimes. greedy, as the reference, shadow-price and orc join your policies.
    time_limit
        Seconds for a solver: for each episode with optimum and bound, else for each request.
    episode_timeout
        Seconds after which any policy's episode is stopped, and counts as a crash.
    jobs
        Worker processes. Default: one for each core. 0 plays in this process, for a debugger.
    scheduler
        The address of a Dask scheduler, whose workers then play.
    """
    names = [name.strip() for listed in policies for name in listed.split(",")]
    measures = named_measures(measure)
    settings: dict[str, Any] = {
        "sweep": _sweeps(sweep),
        "overrides": options.overrides(),
        "time_limit": time_limit,
    }
    if generalise and suite:
        raise InputError("--generalise starts from the scenario of a training; name it instead of --suite")
    if generalise and names:
        names, reference = list(dict.fromkeys([*names, *_YARDSTICKS])), reference or "greedy"
    if suite:
        shipped = shipped_suite()
        seeds = _seeds(first_seed, episodes, shipped.quick_episodes if quick else shipped.episodes)
        planned = shipped.contests(scenarios, seeds, names, is_quick=quick, **settings)
        reference = reference or shipped.reference
    elif quick:
        raise InputError("--quick goes with --suite")
    elif not scenarios:
        raise InputError("name a scenario, or give --suite")
    else:
        seeds = _seeds(first_seed, episodes, DEFAULT_EPISODES)
        planned = contests(scenarios, names or _DEFAULT_POLICIES, seeds, **settings)
    planned = with_shifts(planned) if generalise else planned
    try:
        results = run_benchmark(
            planned,
            out,
            jobs=jobs,
            scheduler=scheduler,
            reference=reference,
            measures=measures,
            keep_plans=keep_plans,
            rank_by=rank_by,
            higher_is_better=higher_is_better,
            episode_timeout=episode_timeout,
            force=force,
            command=command_line(),
        )
        publish(Report(results))
    except KeyboardInterrupt:
        print(f"sfcenv: stopped in {out}. {how_to_resume(force=force)}", file=sys.stderr)
        raise
    if results.failures:
        crashed = ", ".join(dict.fromkeys(failure.policy for failure in results.failures))
        print(f"sfcenv: {crashed} crashed; the tracebacks are in {out / FAILURES}", file=sys.stderr)
    return POLICY_CRASHED if results.failures else 0


def _seeds(first: int, episodes: int | None, default: int) -> range:
    if episodes is not None and episodes < 1:
        raise InputError(f"must be 1 or more, not {episodes}", source="--episodes")
    if first < 0:
        raise InputError(f"must be 0 or more, not {first}", source="--first-seed")
    return range(first, first + (episodes or default))


def _sweeps(texts: Sequence[str]) -> dict[str, list[Any]]:
    """Each `key=a,b,c` as a key and its values, which are read as the items of a YAML list."""
    sweeps = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"write key=a,b,c, as in workload.count=50,100, not {text!r}", source="--sweep")
        if key in sweeps:
            raise InputError(f"{key} is swept twice", source="--sweep")
        sweeps[key] = parse_yaml(f"[{values}]", f"--sweep {key}")
    return sweeps
