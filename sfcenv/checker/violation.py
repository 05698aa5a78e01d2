"""How the checker says that a plan is wrong."""

from typing import Any, Literal

from sfcenv.errors import SfcenvError

Constraint = Literal[
    "placement",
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
    """A plan breaks `constraint` as `request` arrives at `time_h`. Both are None for a fault of the whole."""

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
