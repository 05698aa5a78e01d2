"""pandas DataFrames as requests. pandas is never imported: whoever has one has imported it."""

import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from sfcenv.errors import InputError
from sfcenv.scenario.chains import write_chain

FRAME_PATH = Path("the DataFrame")
"""What messages call a DataFrame that is read as a trace. Their lines and columns are those of its CSV."""


def is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def records_of(frame: Any) -> list[dict[str, Any]]:
    """Each row as a dict, with None for a missing value. An index that has a name is a column."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    if not frame.columns.is_unique:
        raise InputError(f"the column {frame.columns[frame.columns.duplicated()][0]!r} occurs twice")
    records: list[dict[str, Any]] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return records


@dataclass(frozen=True)
class FrameText:
    """A DataFrame as CSV, so that it is read by the very rules of a trace's file."""

    text: str

    @classmethod
    def of(cls, frame: Any) -> Self:
        if {"apart", "allowed_servers"}.intersection(frame.columns):
            raise InputError(
                "a trace has no columns for apart and allowed_servers; return them from a function"
            )
        cells = frame.astype(object).map(_cell)
        return cls(cells.to_csv(index=any(frame.index.names), lineterminator="\n"))

    def __repr__(self) -> str:
        return f"<DataFrame {hashlib.sha256(self.text.encode()).hexdigest()[:16]}>"


def _cell(value: object) -> object:
    return write_chain(list(map(str, value))) if isinstance(value, list | tuple | np.ndarray) else value
