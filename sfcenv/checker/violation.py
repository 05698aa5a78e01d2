"""How the checker says that a plan is wrong."""

from typing import Any, Literal

from sfcenv.errors import SfcenvError

Constraint = Literal[
    "placement",
    "apart",
    "allowed servers",
    "hosts",
    "resources",
    "server instances",
    "type instances",
    "instance capacity",
    "link bandwidth",
    "load",
    "delay",
    "objective",
    "costs",
    "bound",
]


class PlanViolation(SfcenvError):  # noqa: N818 (a verdict on a plan, not a fault of the program)
    """The error that `check_plan` raises for an illegal plan. Each parameter is also an attribute.

    Parameters
    ----------
    constraint
        What is broken: `placement` (its form), `apart`, `allowed servers`, `hosts`, `resources`,
        `server instances`, `type instances`, `instance capacity`, `link bandwidth`, `load` or `delay`; or
        what the plan states wrongly: `objective`, `costs` or `bound`.
    detail
        Where it is broken and by how much, in words.
    request
        The index of the request whose arrival breaks it, or None for a fault of the whole plan.
    time_h
        The hour of that arrival, or None for a fault of the whole plan.
    """

    def __init__(
        self, constraint: Constraint, detail: str, request: int | None = None, time_h: float | None = None
    ) -> None:
        self.constraint = constraint
        self.detail = detail
        self.request = request
        self.time_h = time_h
        when = "" if request is None else f"request {request} at hour {time_h:.12g}: "
        super().__init__(f"{when}{constraint}: {detail}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.constraint, self.detail, self.request, self.time_h)
