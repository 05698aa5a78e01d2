"""Scenarios that differ from a given one in a single respect. Each function edits a copy of its document."""

import itertools
from collections.abc import Callable, MutableMapping
from typing import NamedTuple

from sfcenv.benchmark.network_shifts import Document, enlarge, rewire
from sfcenv.errors import InputError
from sfcenv.scenario import Scenario
from sfcenv.scenario.document import build_scenario
from sfcenv.scenario.services import ZipfChain
from sfcenv.scenario.traces import TraceWorkload
from sfcenv.validation import validate

_NETWORK_PRICES = ("bandwidth_price", "delay_price")


class Axis(NamedTuple):
    title: str
    unit: str
    unmoved: str
    """The value of the scenario itself."""
    values: tuple[str, ...]
    move: Callable[[Document, Scenario, str], None]


def shifted(scenario: Scenario, axis: Axis, value: str) -> Scenario:
    """The scenario at `value` on the axis. Raises an `InputError` if it cannot move there."""
    document = scenario.document
    axis.move(document, scenario, value)
    moved = build_scenario(document, scenario._files_read)
    if moved.digest == scenario.digest:
        raise InputError("it would change nothing")
    return moved


def _scale_load(document: Document, scenario: Scenario, value: str) -> None:
    workload, factor = _drawn_workload(document), float(value)
    if trace := workload.get("trace"):
        trace = trace if isinstance(trace, dict) else {"path": trace}
        assert isinstance(scenario.workload, TraceWorkload)
        if not (load := trace.get("load_erlangs") or scenario.workload.own_erlangs):
            raise InputError("all the trace's requests arrive at once")
        workload["trace"] = {**trace, "load_erlangs": factor * float(load)}
    elif rates := [key for key in workload.get("arrivals") or () if key.endswith("rate_per_h")]:
        _scale(workload["arrivals"], rates, factor)
    else:  # all arrive at once
        workload["count"] = max(round(factor * scenario.workload.count), 1)


def _lengthen_chains(document: Document, scenario: Scenario, value: str) -> None:
    """A listed chain loses its last VNFs, or goes on from its first again."""
    workload, more = _drawn_workload(document), int(value)
    if not workload.get("classes"):
        raise InputError("its chains are recorded")
    for service in workload["classes"].values():
        chain = service["chain"]
        if isinstance(chain, MutableMapping):
            drawn = validate(ZipfChain, chain)
            chain["length"] = [max(length + more, 1) for length in drawn.length]
            if chain["length"][1] > len(drawn.types or scenario.infrastructure.vnfs):
                chain["repeats"] = True
        else:
            service["chain"] = list(itertools.islice(itertools.cycle(chain), max(len(chain) + more, 1)))


def _enlarge(document: Document, scenario: Scenario, value: str) -> None:
    _scale_load(document, scenario, value)
    document["workload"]["count"] = int(value) * scenario.workload.count
    for vnf in document["vnfs"].values():
        _scale(vnf or {}, ["max_instances"], int(value))
    enlarge(document, scenario, copies=int(value))


def _scale_prices(document: Document, scenario: Scenario, value: str) -> None:
    """Scale the prices of running instances and servers, or else those of the network."""
    sections = filter(None, (*document["servers"], *document["vnfs"].values(), document["objective"]))
    prices = [(s, key) for s in sections for key in s if key.endswith("_price") and float(s[key] or 0)]
    for section, key in [price for price in prices if price[1] not in _NETWORK_PRICES] or prices:
        _scale(section, [key], float(value))


def _set_lifetimes(document: Document, scenario: Scenario, value: str) -> None:
    document["lifetimes"] = value


def _drawn_workload(document: Document) -> Document:
    workload: Document = document["workload"]
    if workload.get("requests"):
        raise InputError("its requests are listed")
    if workload.get("function") is not None:
        raise InputError("its requests come from a function")
    return workload


def _scale(section: Document, keys: list[str], factor: float) -> None:
    section |= {key: factor * float(section[key]) for key in keys if section.get(key) is not None}


AXES = {
    "load": Axis("Load", "times the offered load", "1", ("0.5", "1.5", "2"), _scale_load),
    "chain_length": Axis("Chain length", "more VNFs in each chain", "0", ("-1", "1", "2"), _lengthen_chains),
    "topology": Axis("Topology", "% of the links rewired", "0", ("30", "100"), rewire),
    "size": Axis("Size", "times the network and its load", "1", ("2", "4"), _enlarge),
    "prices": Axis("Prices", "times the prices", "1", ("0.5", "2"), _scale_prices),
    "lifetimes": Axis("Lifetimes", "", "shown", ("hidden",), _set_lifetimes),
}


def axes_of(lifetimes: str) -> dict[str, Axis]:
    """The axes of a scenario whose own `lifetimes` are shown, or hidden."""
    other = "shown" if lifetimes == "hidden" else "hidden"
    return {**AXES, "lifetimes": AXES["lifetimes"]._replace(unmoved=lifetimes, values=(other,))}
