"""The plan checker: the model once more, in plain Python that shares no arithmetic with the engine."""

from sfcenv.checker.reading import read_plan
from sfcenv.checker.report import PlanReport, check_plan
from sfcenv.checker.violation import PlanViolation

__all__ = ["PlanReport", "PlanViolation", "check_plan", "read_plan"]
