"""Changing a document: laying one over another, and setting a single field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from sfcenv.errors import InputError, Place, unknown
from sfcenv.limits import MAX_NESTING
from sfcenv.readers.yaml_files import parse_yaml
from sfcenv.scenario.frames import FrameText
from sfcenv.scenario.networks import long_topology
from sfcenv.scenario.switching import SWITCHES
from sfcenv.scenario.traces import TraceFile
from sfcenv.scenario.values import Value
from sfcenv.scenario.workloads import SOURCES
from sfcenv.validation import validate


def merged(base: Any, change: Any, place: Place = ()) -> Any:
    """`change` laid over `base`. Mappings merge key by key, a null removes its key, and all else replaces."""
    if not isinstance(change, Mapping) or not isinstance(base, Mapping):
        return change
    kept = _kept(base, change, place)
    result = dict(kept)
    for key, value in change.items():
        if value is None and key in kept:
            del result[key]
        else:
            result[key] = merged(kept.get(key), value, (*place, key))
    return result


def _kept(base: Mapping[str, Any], change: Mapping[str, Any], place: Place) -> Mapping[str, Any]:
    """What of `base` makes sense beside `change`: all of it, unless `change` is of another kind.

    The place decides what tells the kind, because elsewhere a user may call something `kind` or `pareto`.
    """
    match place:
        case ("network", "topology"):
            old, new = (long_topology(section).get("kind") for section in (base, change))
        case ("workload", "arrivals"):
            old, new = base.get("kind"), change.get("kind")
        case ("workload",):
            return _kept_of_workload(base, _stated_keys(change, SOURCES))
        case ("workload", "classes", _, _):
            old, new = _stated_keys(base, Value.model_fields), _stated_keys(change, Value.model_fields)
        case ("servers", _, "switching"):
            old, new = _kind_of_switch(base), _kind_of_switch(change)
        case _:
            return base
    return base if not old or not new or old == new else {}


def _kept_of_workload(base: Mapping[str, Any], new: list[str]) -> Mapping[str, Any]:
    """A source of requests replaces another, but classes stay beside a trace, to supply what it lacks."""
    old = _stated_keys(base, SOURCES)
    if "trace" in old and new == ["classes"]:
        return base if _draws_from_classes(base) else {}
    if not old or not new or old[0] == new[0]:
        return base
    if new[0] != "trace":
        return {}
    if isinstance(requests := base.get("requests"), list):
        return {"count": len(requests) or None}
    return {key: value for key, value in base.items() if key not in ("arrivals", "function", "longest_chain")}


def _draws_from_classes(workload: Mapping[str, Any]) -> bool:
    try:
        return validate(TraceFile, workload["trace"]).needs_classes()
    except InputError:  # a loaded scenario may have left its file behind
        return "classes" in workload


def _kind_of_switch(section: Mapping[str, Any]) -> list[Any]:
    return sorted({key == "measured" for key in _stated_keys(section, section)})


def _stated_keys(section: Mapping[str, Any], alternatives: Iterable[str]) -> list[str]:
    return [key for key in alternatives if section.get(key) is not None]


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


def _with_value(data: Any, steps: Sequence[str], value: Any, place: Place = ()) -> Any:
    """`data`, which stands at `place`, with `value` laid over what lies `steps` further in."""
    if not steps:
        return merged(data, value, place)
    step, *rest = steps
    data = _long_form(data, place)
    if isinstance(data, list):
        if not re.fullmatch(r"\d{1,9}", step) or int(step) >= len(data):
            raise InputError(f"{step!r} is no position in a list of {len(data)}, counted from 0")
        items = list(data)
        items[int(step)] = _with_value(items[int(step)], rest, value, (*place, step))
        return items
    mapping = data if isinstance(data, Mapping) else {}
    if place == ("workload",) and step == "classes" and (rest or value is not None):
        # This comes first, or classes that a trace leaves unused would return.
        mapping = _kept_of_workload(mapping, [step])
    inner = _with_value(mapping.get(step), rest, value, (*place, step))
    result = {**_kept(mapping, {step: inner}, place), step: inner}
    if inner is None and step in mapping:
        del result[step]
    elif inner is None and place == ("vnfs",):  # left in, the null would define a type that needs nothing
        raise InputError(unknown("VNF type", step, map(str, mapping)))
    return result


def _long_form(value: Any, place: Place) -> Any:
    """A short form as the mapping that it stands for, so that setting one field keeps the others."""
    match place, value:
        case ("network",), nx.Graph():
            return {"topology": value}
        case ("network", "topology"), _:
            return long_topology(value)
        case ("network", "topology", "attributes", _), str():
            return {"name": value}
        case ("workload", "trace") | ("servers", _, "switching", "measured"), str() | FrameText():
            return {"path": value}
        case ("workload", *_, "endpoints"), str():
            return {"pairs": value}
        case ("servers", _, "switching"), str():
            return SWITCHES.get(value)
    return value


def parse_assignments(
    assignments: Iterable[str], flag: str = "--set", example: str = "workload.count=50"
) -> dict[str, Any]:
    """Overrides from `key=value` texts, each value read as YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"write key=value, as in {example}, not {assignment!r}", source=flag)
        overrides[key.strip()] = parse_yaml(text, f"{flag} {key}")
    return overrides
