"""Running a kernel as plain Python, for a debugger or for coverage.

Its arrays are made to behave as they do in compiled code: a record's fields are attributes, every integer is
wide, and a float divided by 0 is infinite.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return function(*map(as_if_compiled, arguments))


def as_if_compiled(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.view(_CompiledArray)
    if isinstance(value, np.void):
        return _CompiledRecord(value)
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(as_if_compiled, value))
    return np.float64(value) if isinstance(value, float) else value


def _stored(value: Any, dtype: np.dtype[Any]) -> Any:
    """An integer that does not fit wraps around, where numpy would raise."""
    if isinstance(value, _CompiledRecord):
        return value._fields
    return np.uint64(value % 2**64).astype(dtype) if isinstance(value, int) and dtype.kind in "iu" else value


class _CompiledArray(np.ndarray[Any, Any]):
    def __getitem__(self, key: Any) -> Any:
        return as_if_compiled(super().__getitem__(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, _stored(value, self.dtype))

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


class _CompiledRecord:
    _fields: Any

    def __init__(self, fields: np.void) -> None:
        vars(self)["_fields"] = fields

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields.dtype.names:
            raise AttributeError(name)
        return as_if_compiled(self._fields[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name] = _stored(value, self._fields.dtype[name])

    def __repr__(self) -> str:
        return repr(dict(zip(self._fields.dtype.names, self._fields.item(), strict=True)))
