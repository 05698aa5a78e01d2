"""A user's own measures: functions that turn a finished episode into a number."""

import math
import pickle
from collections.abc import Callable, Mapping, Sequence
from numbers import Real

import numpy as np

from sfcenv.benchmark.rows import NO_NUMBERS, NUMBERS
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.functions import raised
from sfcenv.validation import brief

Measure = Callable[[Infrastructure, Sequence[Request], Plan], float]
Measures = Mapping[str, Measure]

_TAKEN_NAMES = (*NUMBERS, *NO_NUMBERS, "difference", "p_value", "score", "gap")
_TAKEN_PREFIXES = ("sweep.", "cost_", "rejected_")
"""The report takes such columns for swept fields, terms of the objective and reasons for a rejection."""


def require_measures(measures: Measures) -> None:
    if not isinstance(measures, Mapping):
        raise InputError(f"must map names to functions, not be {brief(measures)}", ("measures",))
    for name, function in measures.items():
        if not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"a name must be printable and not empty, unlike {name!r}", ("measures",))
        if name in _TAKEN_NAMES or name.startswith(_TAKEN_PREFIXES):
            raise InputError(
                "is, or starts like, a column of sfcenv's; choose another name", ("measures", name)
            )
        if not callable(function):
            raise InputError(f"must be a function, not {brief(function)}", ("measures", name))


def measured(
    measures: Mapping[str, Measure | bytes],
    infrastructure: Infrastructure,
    requests: Sequence[Request],
    plan: Plan,
) -> tuple[dict[str, float], str]:
    """The values of the measures that work, and what is wrong with those that do not. Bytes are a pickle."""
    values, faults = {}, []
    for name, measure in measures.items():
        try:
            function = pickle.loads(measure) if isinstance(measure, bytes) else measure
            value = function(infrastructure, *pickle.loads(pickle.dumps((requests, plan))))  # its own copies
            value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
            if isinstance(value, Real) and math.isfinite(value):
                values[name] = float(value)
            else:
                faults.append(f"the measure {name} must return one finite number, not {brief(value)}")
        except (Exception, SystemExit) as error:
            faults.append(f"the measure {name} {raised(error)}")
    return values, "; ".join(faults)
