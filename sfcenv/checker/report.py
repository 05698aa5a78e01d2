"""Check a whole plan, and price it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sfcenv.checker.sweep import Sweep
from sfcenv.checker.totals import Totals
from sfcenv.checker.violation import PlanViolation
from sfcenv.cost_terms import COST_TERMS
from sfcenv.errors import InputError, unknown
from sfcenv.plan import Placement, Plan, objective_in_words
from sfcenv.scenario import Infrastructure, Request, ScenarioSource, load_scenario
from sfcenv.validation import brief

PROOF_GAP = 1e-8
"""A plan is optimal when the proven bound is within this share of its objective."""


@dataclass(frozen=True)
class PlanReport:
    """The costs and physical totals of a legal plan, as `check_plan` works them out."""

    objective: float
    """The plan's total cost: the sum of `costs`. Lower is better."""
    costs: Mapping[str, float]
    """The cost under each of the `COST_TERMS`."""
    metrics: Mapping[str, float]
    """The objective, the terms and the physical totals, under the names of an episode's metrics."""
    delays_ms: tuple[float | None, ...]
    """Each request's fixed plus queueing delay just after it is placed, in ms; None if it is rejected."""

    def __repr__(self) -> str:
        return f"<PlanReport: a legal plan with {objective_in_words(self.objective, self.costs)}>"


def check_plan(scenario: ScenarioSource, plan: Plan, seed: int = 0) -> PlanReport:
    """Verify that a plan keeps every constraint at every instant, and work out what it costs.

    The checker is plain Python and shares no arithmetic with the engine. A plan may group visits into
    instances, and route, in any legal way.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    plan
        The plan of one whole episode, as `play` or `read_plan` returns it.
    seed
        The seed of that episode.

    Returns
    -------
    PlanReport
        The plan's objective, cost terms and metrics.

    Raises
    ------
    PlanViolation
        For the first constraint that the plan breaks, or a cost or bound that it states wrongly.
    InputError
        If the scenario or the seed is invalid, or `plan` is no `Plan`.

    Examples
    --------
    >>> import sfcenv
    >>> episode = sfcenv.play("edge", "orc", seed=3)
    >>> report = sfcenv.check_plan("edge", episode.plan, seed=3)
    >>> round(report.objective - episode.objective, 6) == 0
    True
    """
    if not isinstance(plan, Plan):
        raise InputError(f"must be a Plan, such as read_plan returns, not {brief(plan)}", ("plan",))
    loaded = load_scenario(scenario)
    return check_plan_of(loaded.infrastructure, loaded.requests(seed), plan)


def check_plan_of(infrastructure: Infrastructure, requests: Sequence[Request], plan: Plan) -> PlanReport:
    """Verify and price a plan, and the figures that it states, for requests that are drawn already."""
    report = check_placements(infrastructure, requests, plan.placements)
    _check_statements(plan, report)
    return report


def check_placements(
    infrastructure: Infrastructure, requests: Sequence[Request], placements: Sequence[Placement | None]
) -> PlanReport:
    """Verify and price the placements of any requests in order of arrival, such as an episode's first few."""
    sweep = Sweep(infrastructure)
    sweep.play(requests, placements)
    totals = Totals(infrastructure, requests, sweep)
    priced = totals.costs()
    costs = {term: priced[term] for term in COST_TERMS}
    objective = math.fsum(costs.values())
    terms = {f"cost_{term}": cost for term, cost in costs.items()}
    metrics = {"objective": objective, **terms, **totals.physical()}
    return PlanReport(objective, costs, metrics, tuple(sweep.delays_ms))


def _check_statements(plan: Plan, report: PlanReport) -> None:
    for term, stated in (plan.costs or {}).items():
        if term not in report.costs:
            raise PlanViolation("costs", unknown("cost term", term, report.costs))
        if not _agree(stated, report.costs[term]):
            raise PlanViolation(
                "costs",
                f"the plan states {stated:.12g} for {term}, but it comes to {report.costs[term]:.12g}",
            )
    actual = report.objective
    if plan.objective is not None and not _agree(plan.objective, actual):
        raise PlanViolation("objective", f"the plan states {plan.objective:.12g}, but comes to {actual:.12g}")
    if plan.bound is not None and plan.bound > actual and not _agree(plan.bound, actual):
        raise PlanViolation(
            "bound", f"the plan states that none costs less than {plan.bound:.12g}, but costs {actual:.12g}"
        )


def _agree(stated: float, actual: float) -> bool:
    """A stated figure may be rounded to six decimals, or to eight significant digits."""
    return math.isclose(stated, actual, rel_tol=1e-7, abs_tol=1e-6)
