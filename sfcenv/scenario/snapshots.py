"""A private copy of what a caller passed, so that changing the original later changes no scenario."""

import copy
import os
from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from sfcenv.errors import InputError
from sfcenv.limits import MAX_NESTING, TOO_DEEP
from sfcenv.scenario.frames import FrameText, is_frame
from sfcenv.scenario.values import Value
from sfcenv.validation import Model, as_name


def snapshot(data: Any, depth: int = 0) -> Any:
    """`data` as dicts, lists and scalars, with its graphs copied and its DataFrames as text."""
    if depth > MAX_NESTING:
        raise InputError(f"the scenario {TOO_DEEP}")
    match data:
        case str() | int() | float() | None:
            return data
        case os.PathLike():
            return os.fspath(data)
        case nx.Graph():
            return copy.deepcopy(data)
        case np.ndarray() | np.generic():
            return data.tolist()
        case Model():
            return {key: snapshot(value, depth + 1) for key, value in data if key in data.model_fields_set}
        case Mapping():
            return {key: snapshot(value, depth + 1) for key, value in data.items()}
        case set() | frozenset():
            raise InputError("the scenario holds a set, whose order changes from run to run; give a list")
        case _ if is_frame(data):
            return FrameText.of(data)
        case Iterable() if not isinstance(data, bytes) and not callable(data):
            return [snapshot(item, depth + 1) for item in data]
    return data


def typed(data: Any, checked: Any) -> Any:
    """`data`, with a number or a truth value for each text that became one in `checked`, its model.

    YAML gives only text, and the field alone tells the number 7 from a node called 7.
    """
    match data, checked:
        case str(), bool():
            return checked
        case str(), int() | float():
            return int(checked) if data.strip().lstrip("+-").isdigit() else checked
        case str(), Value():
            return typed(data, checked.fixed)
        case str(), (first, _):  # one number for both ends of a range
            return typed(data, first)
        case Mapping(), Model():
            return {key: typed(value, getattr(checked, key, None)) for key, value in data.items()}
        case Mapping(), Mapping():
            return {key: typed(value, checked.get(as_name(key))) for key, value in data.items()}
        case list(), tuple() if len(data) == len(checked):
            return list(map(typed, data, checked))
    return data
