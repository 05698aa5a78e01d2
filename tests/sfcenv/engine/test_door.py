"""Whatever Python hands a caller is either what it was compiled for, or refused."""

import pickle
from typing import NamedTuple

import numba
import numpy as np
import pytest

from sfcenv.engine.compiling import Extra, Kernel, compiled, kernel
from sfcenv.engine.handles import handle_to, row_of
from sfcenv.engine.records import record_dtype

pytestmark = pytest.mark.usefixtures("empty_cache")

GRID = np.arange(6.0).reshape(2, 3)


class Pair(NamedTuple):
    grid: np.ndarray
    scale: float


class Twin(NamedTuple):
    scale: float
    grid: np.ndarray


def entry(grid, pair, handle, column):
    return grid[1, column] + 10 * pair.grid[1, column] + handle.scale * handle.grid[1, column]


GOOD = {"grid": GRID, "pair": Pair(GRID, 1.0), "handle": handle_to(Pair(GRID, 100.0)), "column": 2}
ENTRY = Kernel(entry)
WRONG_ARRAYS = [
    GRID.astype(np.int64),
    GRID.astype(np.float32),
    GRID.astype(GRID.dtype.newbyteorder()),
    GRID.view(record_dtype(floats="x")),
    GRID.ravel(),
    GRID[None],
    np.asfortranarray(GRID),
    np.zeros((2, 6))[:, ::2],
    GRID.tolist(),
    None,
]


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        *(("grid", array) for array in WRONG_ARRAYS),
        *(("pair", Pair(array, 1.0)) for array in WRONG_ARRAYS),
        *(("pair", other) for other in [(GRID,), [GRID, 1.0], None, GOOD["handle"]]),
        *(("handle", handle_to(Pair(array, 1.0))) for array in [*WRONG_ARRAYS[:2], *WRONG_ARRAYS[3:6]]),
        *(
            ("handle", other)
            for other in [handle_to(Pair(GRID, 1)), handle_to(Twin(1.0, GRID)), GOOD["pair"]]
        ),
        ("column", 1.5),
        ("column", None),
    ],
)
def test_an_argument_of_another_type_or_layout_is_refused(name, wrong):
    assert ENTRY.call(*GOOD.values()) == 555
    with pytest.raises(TypeError, match="compiled code needs"):
        ENTRY.call(*{**GOOD, name: wrong}.values())


def test_a_first_call_and_a_handle_refuse_scattered_memory():
    with pytest.raises(TypeError, match="C-contiguous"):
        Kernel(entry).call(*{**GOOD, "grid": GRID.T}.values())
    with pytest.raises(TypeError, match="C-contiguous"):
        handle_to(Pair(GRID.T, 1.0))


def test_other_lengths_read_only_arrays_and_numpy_integers_are_taken():
    ones = np.ones((4, 9))
    ones.flags.writeable = False
    ENTRY.call(*GOOD.values())
    assert ENTRY.call(ones, Pair(ones, 1.0), handle_to(Pair(ones, 5.0)), np.int8(8)) == 16


class Parts(NamedTuple):
    grid: np.ndarray
    nothing: np.ndarray
    cube: np.ndarray


def read_through_handles(parts, row):
    own = row_of(parts, row)
    return parts.grid[2, 0], own.grid[-1], len(own.nothing), own.cube[1, 0], own.cube.shape, parts.cube.size


def test_a_handle_and_its_rows_read_like_the_arrays():
    grid, cube = np.arange(8.0).reshape(4, 2)[1:], np.arange(18, dtype=np.int16).reshape(3, 2, 3)
    handle, caller = handle_to(Parts(grid, np.zeros((3, 0)), cube)), Kernel(read_through_handles)
    copy = pickle.loads(pickle.dumps(handle))
    grid[1, 1] = -1
    assert caller.call(handle, 1) == (6, -1, 0, 9, (2, 3), 18)
    assert caller.call(copy, 1) == (6, 5, 0, 9, (2, 3), 18)


class Cursors(NamedTuple):
    cursor: np.ndarray


@numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def count_down(state, log, goal):
    """numba's own pipeline hands its callers the code as LLVM's code generation has rewritten it."""
    cursor = state.cursor[0]
    while cursor.position > goal:
        log[cursor.position] += 1
        cursor.position -= 1


def test_a_loop_in_the_constant_row_0_is_not_taken_for_undefined():
    """With pointers made of integers, LLVM saw a null pointer here, and deleted the loop or its exit."""
    cursors, log = Cursors(np.full((1, 1), 5).view(record_dtype(longs="position"))), np.zeros(7, int)
    Kernel(lambda rows, log, goal: count_down(row_of(rows, 0), log, goal)).call(handle_to(cursors), log, 2)
    assert log.tolist() == [0, 0, 0, 1, 1, 1, 0]
    assert cursors.cursor["position"] == 2


@compiled
def first(numbers):
    return numbers[0]


@kernel("a half")
def half_of_first(numbers) -> float:
    return first(numbers) / 2


def test_a_linked_function_has_code_for_each_type_that_calls_it():
    both = Kernel(lambda floats, integers: half_of_first(floats) + half_of_first(integers))
    assert both.call(np.array([1.0]), np.array([20], np.int32)) == 10.5


RARE = Extra("a rarity", seconds=1)


@kernel(RARE)
def tripled(number) -> float:
    return 3.0 * number


def test_an_extra_is_compiled_only_when_required_and_raises_until_then(capsys):
    caller = Kernel(lambda number: tripled(number) if number else 7.0)
    assert caller.call(0) == 7
    with pytest.raises(RuntimeError, match="tripled is not linked"):
        caller.call(2)
    assert "rarity" not in capsys.readouterr().err
    RARE.require()
    assert caller.call(2) == 6
