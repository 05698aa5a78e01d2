"""Solve a program with CP-SAT, on one worker and for a fixed amount of work, so that the result repeats."""

import math
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.program import Arrays
from sfcenv.baselines.solvers.rounding import whole_objective, whole_rows

_MOST_SECONDS = 1e9
_WORK_TO_LOAD_AN_ENTRY = 1e-6
_LEAST_GAIN = 1e-10
"""The share of a cost by which another must be lower. It is above rounding, and within a proof's gap."""


@dataclass(frozen=True)
class Effort:
    deadline: float
    work: float = math.inf
    """In CP-SAT's deterministic seconds."""
    _: KW_ONLY
    with_lp: bool
    """Without it, CP-SAT takes many more steps, which pays where the linear relaxation says little."""


class Outcome(NamedTuple):
    bound: float
    work: float
    """What the search took of its `Effort`. Loading a program counts too."""


def solve(
    program: Arrays,
    effort: Effort,
    *,
    known_bound: float,
    to_beat: float,
    on_solution: Callable[[Floats], object],
) -> Outcome:
    """Look only at solutions that may cost less than `to_beat`. None costs less than `known_bound`.

    The bound is never above `to_beat`.
    """
    model = _load(program, effort.deadline)
    if model is None:
        return Outcome(known_bound, effort.work)
    cost, scale, rounded_away = whole_objective(program)
    priced = np.flatnonzero(cost)
    least = math.floor(known_bound * scale * (1 - 1e-14) - rounded_away)
    most = min(math.floor(to_beat * (1 - _LEAST_GAIN) * scale), cp_model.INT_MAX)
    if len(priced):
        model.proto.objective.vars.extend(priced.tolist())
        model.proto.objective.coeffs.extend(cost[priced].astype(np.int64).tolist())
        model.proto.objective.domain.extend((min(max(least, 0), most), most))

    solver = _solver(effort)
    status = solver.solve(model, _Relay(on_solution))
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses the model: {solver.solution_info()}")
    reached = most + 1 if status == cp_model.INFEASIBLE else min(solver.best_objective_bound, most + 1)
    work = solver.deterministic_time + _WORK_TO_LOAD_AN_ENTRY * program.matrix.nnz
    return Outcome(min(reached / scale, to_beat), work)


def _load(program: Arrays, deadline: float) -> cp_model.CpModel | None:
    """None if the deadline passes first."""
    model = cp_model.CpModel()
    proto = model.proto
    for most in program.most.astype(np.int64).tolist():
        proto.variables.add().domain.extend((0, most))
    whole, limits = whole_rows(program)
    coefficients, variables = whole.astype(np.int64).tolist(), program.matrix.indices.tolist()
    rows = zip(pairwise(program.matrix.indptr.tolist()), map(int, limits), program.is_equation, strict=True)
    for (start, stop), limit, is_equation in rows:
        if time.monotonic() > deadline:
            return None
        linear = proto.constraints.add().linear
        linear.vars.extend(variables[start:stop])
        linear.coeffs.extend(coefficients[start:stop])
        linear.domain.extend((limit if is_equation else cp_model.INT_MIN, limit))
    return model


def _solver(effort: Effort) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = 1
    settings.random_seed = 0
    settings.max_time_in_seconds = min(max(effort.deadline - time.monotonic(), 0), _MOST_SECONDS)
    settings.max_deterministic_time = effort.work
    settings.linearization_level = 2 if effort.with_lp else 0
    settings.catch_sigint_signal = False  # Ctrl-C would otherwise end one of many solves, and no more
    # On these models, a thorough presolve takes longer than it saves.
    settings.max_presolve_iterations = 1
    settings.cp_model_probing_level = 0
    settings.symmetry_level = 0
    return solver


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Floats], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(np.array(self.response_proto.solution, np.float64))
