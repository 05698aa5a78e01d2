"""Changing a document: laying one over another, and setting a single field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sfcenv.errors import InputError
from sfcenv.readers.yaml_files import parse_yaml
from sfcenv.scenario.values import Value

_WORKLOAD_SOURCES = {"requests", "classes"}


def merged(base: Any, change: Any) -> Any:
    """`change` laid over `base`. Mappings merge key by key, a null removes its key, and all else replaces."""
    if not isinstance(change, Mapping) or not isinstance(base, Mapping) or _is_another_kind(base, change):
        return change
    result = dict(base)
    for key, value in change.items():
        if value is None and key in base:
            del result[key]
        else:
            result[key] = merged(base.get(key), value)
    return result


def _is_another_kind(base: Mapping[str, Any], change: Mapping[str, Any]) -> bool:
    """Whether the keys of `base` would make no sense beside those of `change`."""
    if "kind" in base and change.get("kind", base["kind"]) != base["kind"]:
        return True
    for alternatives in (Value.model_fields.keys(), _WORKLOAD_SOURCES):
        old, new = base.keys() & alternatives, {key for key in alternatives if change.get(key) is not None}
        if old and new and old != new:
            return True
    return False


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Mapping[str, Any]:
    """`document` with each dotted key, such as `servers.0.idle_w`, set to its value."""
    for key, value in overrides.items():
        steps = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        try:
            document = _with_value(document, steps, value)
        except InputError as error:
            raise InputError(f"cannot set {key!r}: {error.cause}") from None
    return document


def _with_value(data: Any, steps: Sequence[str], value: Any) -> Any:
    if not steps:
        return merged(data, value)
    step, *rest = steps
    if isinstance(data, list | tuple):
        if not step.isdecimal() or int(step) >= len(data):
            raise InputError(f"{step!r} is no position in a list of {len(data)}, counted from 0")
        return [
            _with_value(item, rest, value) if index == int(step) else item for index, item in enumerate(data)
        ]
    mapping = data if isinstance(data, Mapping) else {}
    inner = _with_value(mapping.get(step), rest, value)
    if _is_another_kind(mapping, {step: inner}):
        return {step: inner}
    result = {**mapping, step: inner}
    if inner is None and step in mapping:
        del result[step]
    return result


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Overrides from `key=value` texts, each value read as YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"write key=value, as in workload.count=50, not {assignment!r}", source="--set")
        overrides[key.strip()] = parse_yaml(text, f"--set {key}")
    return overrides
