"""Numbers as people write them: with decimal points or commas, and with or without grouped thousands."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.validation import brief

NO_VALUE = ("none", "null", "nan", "n/a", "#n/a", "na", "unknown", "?", "-", "\u2013", "\u2014")
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '")
# A mark with other than three digits after it, or with no whole thousands before it, is a decimal mark.
_PROOF = r"(?m)^[-+]?(?:(?:0?|\d{4,})MARK\d+|\d+MARK(?:\d\d?|\d{4,}))(?:[eE][-+]?\d+)?$"
_PROOFS = {mark: re.compile(_PROOF.replace("MARK", re.escape(mark))) for mark in ".,"}
_ONLY_DECIMALS = {mark: re.compile(rf"[-+\deE\n{mark}]*", re.ASCII) for mark in ".,"}


def is_number(text: str) -> bool:
    """Whether `text` is a number in any style."""
    written = text.translate(_TYPOGRAPHY)
    return bool(_PLAIN.fullmatch(written.replace(",", ".")) or _GROUPED.fullmatch(written))


@dataclass(frozen=True)
class NumberStyle:
    """How one file writes numbers. It matters only for those like `1,234`, which can be read two ways."""

    decimal_mark: str = "."
    proven: bool = False
    """Whether the file's numbers show the mark. Otherwise it is just the custom of the file's kind."""

    def learnt_from(self, cells: Sequence[str]) -> Self:
        text = "\n".join(cells)
        marks = [mark for mark, proof in _PROOFS.items() if mark in text and proof.search(text)]
        return type(self)(marks[0], proven=True) if len(marks) == 1 else self

    def read(self, text: str) -> float:
        written = text.strip().translate(_TYPOGRAPHY)
        if two_ways := _EITHER_WAY.fullmatch(written):
            mark = two_ways[1]
            if mark == self.decimal_mark:
                return float(written.replace(mark, "."))
            if not self.proven:
                whole, decimal = written.replace(mark, ""), written.replace(mark, self.decimal_mark)
                raise InputError(f"{written} is ambiguous; write {whole} or {decimal}")
            note(f"numbers like 1{mark}234 are read as 1234, since others are like 0{self.decimal_mark}5")
        if grouped := _GROUPED.fullmatch(written):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
        if not _PLAIN.fullmatch(written := written.replace(",", ".")):
            raise InputError(f"must be a number, not {brief(text)}")
        return float(written)

    def read_plain(self, cells: Sequence[str]) -> list[float] | None:
        """All of `cells` at once, many times faster, or None if one needs `read`. An empty one is NaN."""
        if not _ONLY_DECIMALS[self.decimal_mark].fullmatch(text := "\n".join(cells)):
            return None
        with_points = [cell.replace(",", ".") for cell in cells] if "," in text else cells
        try:
            return [float(cell) if cell else math.nan for cell in with_points]
        except ValueError:
            return None
