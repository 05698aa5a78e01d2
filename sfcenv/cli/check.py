"""`sfcenv check`."""

import json
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from sfcenv.checker import PlanReport, PlanViolation, check_plan, read_plan
from sfcenv.cli.exit_codes import BROKEN_PLAN
from sfcenv.cli.options import NO_OPTIONS, Flag, ScenarioArgument, ScenarioOptions

VERDICT_VERSION = 1


def check(
    scenario: ScenarioArgument,
    plan: Path,
    /,
    *,
    seed: int = 0,
    as_json: Annotated[Flag, Parameter(name="--json")] = False,
    options: ScenarioOptions = NO_OPTIONS,
) -> int:
    """Check a plan against every constraint. Exit with 0 and its costs, or with 1 and what it breaks.

    Parameters
    ----------
    plan
        A JSON file, such as `sfcenv run --json` prints.
    seed
        The episode that the plan was made for.
    as_json
        Print the verdict as JSON.
    """
    try:
        report = check_plan(options.load(scenario), read_plan(plan), seed)
    except PlanViolation as violation:
        print(_verdict(valid=False, **_fields(violation)) if as_json else f"invalid plan: {violation}")
        return BROKEN_PLAN
    figures = {"objective": report.objective, "costs": report.costs, "metrics": report.metrics}
    print(_verdict(valid=True, **figures) if as_json else _summary(report))
    return 0


def _verdict(**fields: Any) -> str:
    return json.dumps({"version": VERDICT_VERSION, **fields}, indent=2)


def _fields(violation: PlanViolation) -> dict[str, Any]:
    return {
        "constraint": violation.constraint,
        "request": violation.request,
        "time_h": violation.time_h,
        "message": str(violation),
    }


def _summary(report: PlanReport) -> str:
    heading = f"valid plan: {report.metrics['accepted']} of {report.metrics['requests']} requests accepted"
    figures = {**report.costs, "objective": report.objective}
    return "\n".join([heading, *(f"{name:<10}{value:>18.6f}" for name, value in figures.items())])
