"""The one operation in which the planner spends its time, with its sums held in vector registers."""

import numpy as np

from sfcenv.engine.compiling import intrinsic
from sfcenv.engine.llvm import products as llvm
from sfcenv.engine.records import Array

UNITS = llvm.UNITS
"""The number of units in each layer of the value."""


@intrinsic(llvm.add_products)
def add_products(target: Array, start: Array, inputs: Array, matrix: Array) -> None:
    """`target = start + inputs @ matrix`, for `UNITS` float32 columns."""
    terms = inputs.astype(np.float32)[:, None] * matrix
    target[:] = np.vstack([start, terms]).cumsum(axis=0)[-1]
