"""Handles, which make the engine and the policies faster to call, to run and to compile.

numba passes a tuple of arrays word by word, which for the engine's tables and state is hundreds of words a
call. A *handle* is one word instead: the address of a list of the arrays' own addresses and shapes. It reads
like the named tuple that it stands for, so a compiled function takes either.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from sfcenv.engine.compiling import IS_INTERPRETED, intrinsic
from sfcenv.engine.llvm import handles as llvm

Group = TypeVar("Group", bound=tuple[Any, ...])


def handle_to(group: Group) -> Group:
    """A handle to a named tuple of contiguous arrays, numbers, handles and other such tuples."""
    return group if IS_INTERPRETED else cast(Group, llvm.Handle(group))


def group_of(handle: Group) -> Group:
    """The named tuple itself, for Python that needs more than its fields."""
    return cast(Group, getattr(handle, "_group", handle))


@intrinsic(llvm.row_of)
def row_of(arrays: Group, row: int) -> Group:
    """One episode's part of a batch's `State`, `Log` or other named tuple of arrays, or of its handle."""
    return type(arrays)(*(array[row] for array in arrays))


def row_copier(fields: list[str]) -> Callable[[Any, int, Any], None]:
    """A compiled function that copies one row of these arrays from one handle to another, of one row."""

    @intrinsic(llvm.row_copying(fields))
    def copy_row(source: Any, row: int, target: Any) -> None:
        for field in fields:
            getattr(target, field)[...] = getattr(source, field)[row]

    return copy_row
