"""Solve a program with CP-SAT, which takes whole numbers only. Every rounding keeps the bound true."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from sfcenv.baselines.solvers.arrays import Floats, Indices
from sfcenv.baselines.solvers.program import Arrays, TooLargeError

_LARGEST_COEFFICIENT = 1e8
_LARGEST_OBJECTIVE = 2.0**52
_NOISE = 1e-14
"""The relative error of a float that stands for a short decimal."""


@dataclass(frozen=True)
class Outcome:
    solution: Floats | None
    bound: float
    is_complete: bool
    """The search ended by itself, so `solution` is the best that the rounded program has."""


def _scales(values: Floats, starts: Indices, largest: Floats) -> Floats:
    """For each run of values, the least power of ten that makes it whole, or else the most within `largest`."""
    magnitude = np.abs(values)
    decimals = np.full(len(values), np.inf)
    for places in range(9, -1, -1):
        scaled = magnitude * 10.0**places
        decimals[np.abs(scaled - np.round(scaled)) <= _NOISE * scaled] = places
    affordable = np.floor(np.log10(largest / np.maximum(np.maximum.reduceat(magnitude, starts), 1e-100)))
    return np.power(10.0, np.minimum(np.maximum.reduceat(decimals, starts), affordable))


def whole_rows(program: Arrays) -> tuple[Floats, Floats]:
    """Whole coefficients and limits, such that every solution of `program` remains one."""
    matrix = program.matrix
    lengths = np.diff(matrix.indptr)
    filled = lengths > 0
    scale = np.ones(len(lengths))
    scale[filled] = _scales(matrix.data, matrix.indptr[:-1][filled], np.array(_LARGEST_COEFFICIENT))
    row = np.repeat(np.arange(len(lengths)), lengths)
    scaled = matrix.data * scale[row]
    whole = np.round(scaled)
    raised = np.where(whole - scaled > _NOISE * np.abs(scaled), whole - scaled, 0)
    limit = program.limit * scale + np.bincount(row, raised * program.most[matrix.indices], len(lengths))
    return whole, np.floor(limit + _NOISE * np.abs(limit))


class Solver:
    """One worker, so that a search that ends by itself repeats exactly."""

    def __init__(self, program: Arrays, deadline: float) -> None:
        self._deadline = deadline
        self._model = cp_model.CpModel()
        proto = self._model.proto
        for most in program.most.astype(np.int64).tolist():
            proto.variables.add().domain.extend((0, most))
        whole, limits = whole_rows(program)
        coefficients, variables = whole.astype(np.int64).tolist(), program.matrix.indices.tolist()
        starts = program.matrix.indptr.tolist()
        for row, (limit, is_equation) in enumerate(
            zip(map(int, limits), program.is_equation.tolist(), strict=True)
        ):
            if time.monotonic() > deadline:
                raise TooLargeError
            linear = proto.constraints.add().linear
            linear.vars.extend(variables[starts[row] : starts[row + 1]])
            linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
            linear.domain.extend((limit if is_equation else cp_model.INT_MIN, limit))
        self._minimise(program.cost * (program.most > 0), program.most)

    def _minimise(self, cost: Floats, most: Floats) -> None:
        self._scale = 1.0
        priced = np.flatnonzero(cost)
        if len(priced):
            largest = _LARGEST_OBJECTIVE * cost.max() / (cost @ most)
            self._scale = float(_scales(cost[priced], np.zeros(1, np.intp), largest)[0])
            whole = np.floor(cost[priced] * self._scale * (1 + _NOISE))
            self._model.proto.objective.vars.extend(priced.tolist())
            self._model.proto.objective.coeffs.extend(whole.astype(np.int64).tolist())

    def start_from(self, variables: Indices, values: Floats) -> None:
        """Complete these values to a solution, if that is quick, and let the search begin there."""
        self._hint(variables, values)
        solver = self._solver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.max_deterministic_time = 1
        if solver.solve(self._model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            solution = np.array(solver.response_proto.solution)
            self._hint(np.arange(len(solution)), solution)

    def solve(self, on_solution: Callable[[Floats], object]) -> Outcome:
        solver = self._solver()
        status = solver.solve(self._model, _Relay(on_solution))
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):  # rejecting everything is a solution
            raise RuntimeError(
                f"CP-SAT calls the model {solver.status_name(status)}: {solver.solution_info()}"
            )
        solution = (
            None if status == cp_model.UNKNOWN else np.array(solver.response_proto.solution, np.float64)
        )
        return Outcome(solution, solver.best_objective_bound / self._scale, status == cp_model.OPTIMAL)

    def _hint(self, variables: Indices, values: Floats) -> None:
        self._model.clear_hints()
        self._model.proto.solution_hint.vars.extend(variables.tolist())
        self._model.proto.solution_hint.values.extend(values.astype(np.int64).tolist())

    def _solver(self) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_time_in_seconds = max(self._deadline - time.monotonic(), 0)
        solver.parameters.merge_text_format(PARAMS[0])
        return solver


PARAMS = [""]


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Floats], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(np.array(self.response_proto.solution, np.float64))
