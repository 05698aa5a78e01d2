"""Per-server records, stored in blocks of four servers so that each field loads as `Lanes`.

In compiled code, `one(blocks, server)` is a server's record and `four(blocks, block)` the same fields for
four servers at once. In Python, `column` reads a field.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.compiling import intrinsic
from sfcenv.engine.lanes import WIDTH, Flags, Integers, Lanes
from sfcenv.engine.llvm import blocks as llvm


def block_dtype(floats: str = "", ints: str = "") -> np.dtype[np.void]:
    kinds = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()]
    return np.dtype([(name, kind, (WIDTH,)) for name, kind in kinds], align=True)


def to_blocks(dtype: np.dtype[np.void], shape: tuple[int, ...], **columns: Any) -> NDArray[np.void]:
    """Blocks for an array of `shape`, whose last axis is the servers. The padding is 0."""
    *outer, servers = shape
    blocks = np.zeros((*outer, -(-servers // WIDTH)), dtype)
    for name, values in columns.items():
        padded = np.zeros((*outer, blocks.shape[-1] * WIDTH), dtype[name].base)
        padded[..., :servers] = values
        blocks[name] = padded.reshape(blocks[name].shape)
    return blocks


def column(blocks: NDArray[np.void], field: str, servers: int) -> NDArray[np.float64]:
    """A copy of one field of an array of blocks, with the servers on the last axis."""
    values: NDArray[np.float64] = blocks[field].flatten()
    return values[:servers] if blocks.ndim == 1 else values.reshape(*blocks.shape[:-1], -1)[..., :servers]


class _BlockReader:
    """One lane of a block or, if that is None, all four."""

    _block: Any
    _lane: int | None

    def __init__(self, blocks: Any, block: int, lane: int | None) -> None:
        if block < 0:
            raise IndexError("compiled code does not count blocks from the end")
        vars(self).update(_block=blocks[block], _lane=lane)

    def __getattr__(self, field: str) -> Any:
        values = getattr(self._block, field)
        return _kind_of(values)(values) if self._lane is None else values[self._lane]

    def __setattr__(self, field: str, value: Any) -> None:
        values = getattr(self._block, field)
        if self._lane is not None:
            values[self._lane] = value
        elif isinstance(value, _kind_of(values)):
            values[:] = value.values
        else:
            raise TypeError(f"{field} holds {_kind_of(values).__name__}, not {type(value).__name__}")


def _kind_of(values: NDArray[Any]) -> type[Lanes | Integers]:
    return Lanes if values.dtype.kind == "f" else Integers


@intrinsic(llvm.four)
def four(blocks: Any, block: int) -> Any:
    """A block's record. Its float fields are `Lanes`, and its integer fields `Integers`."""
    return _BlockReader(blocks, block, None)


@intrinsic(llvm.one)
def one(blocks: Any, server: int) -> Any:
    """A server's record, whose fields are numbers."""
    return _BlockReader(blocks, *divmod(server, WIDTH))


@intrinsic(llvm.write_rows)
def write_rows(rows: Any, block: int, columns: Sequence[Lanes], kept: Flags) -> None:
    """Write 8 or more columns as the block's rows of a float32 matrix, with zeros where not `kept`."""
    own_rows = rows[block * WIDTH : (block + 1) * WIDTH]
    own_rows[:] = np.where(kept.values, [lanes.values for lanes in columns], 0).T[: len(own_rows)]
