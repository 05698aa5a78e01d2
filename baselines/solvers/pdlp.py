"""A true lower bound on a program, from however far PDLP gets with its linear relaxation."""

import time

import numpy as np
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp

from sfcenv.baselines.solvers.arrays import Floats
from sfcenv.baselines.solvers.program import Arrays

_ACCURACY = 1e-5
_ROUNDING = 1e-13


def dual_bound(program: Arrays, duals: Floats) -> float:
    """The Lagrangian's least value. By weak duality any multipliers will do, converged or not."""
    duals = np.where(program.is_equation, duals, np.minimum(duals, 0))
    reduced_cost = program.cost - program.matrix.T @ duals
    value = duals @ program.limit + np.minimum(reduced_cost, 0) @ program.most
    magnitude = np.abs(duals) @ (np.abs(program.limit) + abs(program.matrix) @ program.most)
    return float(value - _ROUNDING * magnitude)


def relaxation_bound(program: Arrays, deadline: float) -> float:
    """`-inf` where PDLP gets nowhere by the deadline."""
    used = np.flatnonzero(program.most)
    relaxation = pdlp.QuadraticProgram()
    relaxation.objective_vector = program.cost[used]
    relaxation.constraint_matrix = program.matrix.tocsc()[:, used]
    relaxation.constraint_lower_bounds, relaxation.constraint_upper_bounds = program.floor, program.limit
    relaxation.variable_lower_bounds, relaxation.variable_upper_bounds = (
        np.zeros(len(used)),
        program.most[used],
    )

    settings = solvers_pb2.PrimalDualHybridGradientParams()
    criteria = settings.termination_criteria
    criteria.simple_optimality_criteria.eps_optimal_relative = _ACCURACY
    criteria.time_sec_limit = deadline - time.monotonic()
    if criteria.time_sec_limit <= 0:
        return -np.inf
    result = pdlp.primal_dual_hybrid_gradient(relaxation, settings)
    duals = result.dual_solution
    if len(duals) != len(program.limit) or not np.isfinite(duals).all():
        return -np.inf
    return dual_bound(program, duals)
