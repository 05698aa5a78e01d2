"""Requests written as a trace, from which they are read back exactly."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError
from sfcenv.files import write_atomically
from sfcenv.readers.trace_columns import FIELDS
from sfcenv.scenario.chains import write_chain
from sfcenv.scenario.schema import Request

_ALWAYS_WRITTEN = ("arrival_h", "duration_h", "chain")
_FORMULA = re.compile(r"'*\s*[-+=@]")
"""A spreadsheet would run such a cell, unless an apostrophe guards it."""


def write_trace(path: Path, requests: Sequence[Request]) -> None:
    """JSON Lines if the suffix says so, and else CSV. A field that no request uses is left out."""
    if _is_used("apart", requests) or _is_used("allowed_servers", requests):
        raise InputError("a trace has no columns for apart and allowed_servers; the exported YAML keeps them")
    fields = [field for field in FIELDS if field in _ALWAYS_WRITTEN or _is_used(field, requests)]
    records = ({field: getattr(request, field) for field in fields} for request in requests)
    text = io.StringIO()
    if path.suffix.lower() in (".jsonl", ".ndjson", ".json"):
        text.writelines(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
    else:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(fields)
        writer.writerows(map(_cell, record.values()) for record in records)
    write_atomically(path, text.getvalue())


def without_formula_guard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _is_used(field: str, requests: Sequence[Request]) -> bool:
    default = Request.model_fields[field].default
    return any(getattr(request, field) != default for request in requests)


def _cell(value: Any) -> Any:
    if isinstance(value, tuple):
        return write_chain(list(value))
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value
