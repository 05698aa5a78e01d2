"""Changing a document: laying one over another, and setting a single field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from sfcenv.errors import InputError
from sfcenv.limits import MAX_NESTING
from sfcenv.readers.yaml_files import parse_yaml
from sfcenv.scenario.networks import long_topology
from sfcenv.scenario.schema import SWITCHES
from sfcenv.scenario.values import Value
from sfcenv.scenario.workloads import SOURCES


def merged(base: Any, change: Any) -> Any:
    """`change` laid over `base`. Mappings merge key by key, a null removes its key, and all else replaces."""
    if not isinstance(change, Mapping) or not isinstance(base, Mapping):
        return change
    kept = _kept(base, change)
    result = dict(kept)
    for key, value in change.items():
        if value is None and key in kept:
            del result[key]
        else:
            result[key] = merged(kept.get(key), value)
    return result


def _kept(base: Mapping[str, Any], change: Mapping[str, Any]) -> Mapping[str, Any]:
    """What of `base` makes sense beside `change`: all of it, unless `change` is of another kind."""
    if "kind" in base and change.get("kind", "file" if "path" in change else base["kind"]) != base["kind"]:
        return {}
    for alternatives in (Value.model_fields.keys(), SOURCES):
        old, new = base.keys() & alternatives, {key for key in alternatives if change.get(key) is not None}
        if old and new and old != new:
            return _episode_length(base) if new == {"trace"} else {}
    return base


def _episode_length(workload: Mapping[str, Any]) -> dict[str, Any]:
    """A trace that replaces another source of requests keeps the length of its episodes."""
    requests = workload.get("requests")
    return {"count": len(requests) if isinstance(requests, list) and requests else workload.get("count")}


def steps_of(key: object) -> list[str]:
    """`servers[0].idle_w` and `servers.0.idle_w` as the same steps."""
    return re.sub(r"\[(\d+)\]", r".\1", str(key)).split(".")


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Mapping[str, Any]:
    """`document` with each dotted key, such as `servers.0.idle_w`, set to its value."""
    for key, value in overrides.items():
        steps = steps_of(key)
        try:
            if steps[0] == "extends":
                raise InputError("load the other scenario instead")
            if not all(steps) or len(steps) > MAX_NESTING:
                raise InputError("write a field's keys with dots between them, as in workload.count")
            document = _with_value(document, steps, value)
        except InputError as error:
            raise InputError(f"cannot set {key!r}: {error.cause}") from None
    return document


def _with_value(data: Any, steps: Sequence[str], value: Any) -> Any:
    if not steps:
        return merged(data, value)
    step, *rest = steps
    if isinstance(data, list):
        if not re.fullmatch(r"\d{1,9}", step) or int(step) >= len(data):
            raise InputError(f"{step!r} is no position in a list of {len(data)}, counted from 0")
        items = list(data)
        items[int(step)] = _with_value(items[int(step)], rest, value)
        return items
    mapping = data if isinstance(data, Mapping) else {}
    inner = (
        _with_value(_long_form(step, mapping.get(step)), rest, value)
        if rest
        else merged(mapping.get(step), value)
    )
    result = {**_kept(mapping, {step: inner}), step: inner}
    if inner is None and step in mapping:
        del result[step]
    return result


def _long_form(key: str, value: Any) -> Any:
    """A short form as the mapping that it stands for, so that setting one field keeps the others."""
    match key, value:
        case "network", nx.Graph():
            return {"topology": value}
        case "topology", _:
            return long_topology(value)
        case "trace", str():
            return {"path": value}
        case "endpoints", str():
            return {"pairs": value}
        case "switching", str():
            return SWITCHES.get(value)
    return value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Overrides from `key=value` texts, each value read as YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"write key=value, as in workload.count=50, not {assignment!r}", source="--set")
        overrides[key.strip()] = parse_yaml(text, f"--set {key}")
    return overrides
