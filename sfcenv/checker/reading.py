"""Reading a plan from its JSON file."""

import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.readers.text import read_text
from sfcenv.validation import validate


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read what `sfcenv run --json` prints. Only the form is checked here; `check_plan` judges the rest."""
    text = read_text(Path(path))
    try:
        return validate(Plan, _parse(text))
    except json.JSONDecodeError as error:
        cause = "the file ends too early" if not text[error.pos :].strip() else error.msg.removesuffix(" at")
        raise InputError(
            f"is not valid JSON: {cause}", source=f"{path}:{error.lineno}:{error.colno}"
        ) from None
    except InputError as error:
        raise error.from_source(str(path)) from None


def _parse(text: str) -> Any:
    if not text.strip():
        raise InputError("is empty, but should hold a plan")
    try:
        return json.loads(text, object_pairs_hook=_mapping, parse_int=_integer)
    except RecursionError:
        raise InputError("is nested too deeply to be a plan") from None


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {repeated!r} occurs twice in one mapping")
    return mapping


def _integer(digits: str) -> int:
    try:
        return int(digits)
    except ValueError:  # Python refuses thousands of digits
        raise InputError(f"a number of {len(digits):,} digits is too long") from None
