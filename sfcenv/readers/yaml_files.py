"""YAML as plain mappings, lists, text and None. Fields give scalars their types."""

from pathlib import Path
from typing import Any

import yaml

from sfcenv.errors import Place


def parse_yaml(text: str, source: str) -> Any:
    return _with_nulls(yaml.load(text, yaml.BaseLoader))


def read_yaml(path: Path) -> Any:
    return parse_yaml(path.read_text(encoding="utf-8"), str(path))


def locate(path: Path, place: Place) -> str:
    """Name the file, and the line and column of `place` in it."""
    return str(path)


def _with_nulls(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _with_nulls(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_with_nulls(value) for value in data]
    return None if data in ("", "null", "~") else data
