"""From the links that a file lists to one link for each pair of nodes, with a delay."""

import math
from collections import Counter
from collections.abc import Mapping

from sfcenv.notes import counted, note, some
from sfcenv.readers.attribute_values import LINE_RATES_SETTING, AttributeReader
from sfcenv.readers.line_rates import line_rate_mbps
from sfcenv.readers.raw_network import RawNetwork, RawRecord
from sfcenv.validation import brief

FIBRE_MS_PER_KM = 0.005
"""Light in glass covers about 200 km a millisecond."""

DEFAULT_DELAY_MS = 1.0

_EARTH_RADIUS_KM = 6371.0
_STATED = "stated in the file"

Pair = tuple[str, str]
Point = tuple[float, float]


class _Listed:
    """A link as the file lists it. What a better attribute makes needless is left unread."""

    def __init__(self, record: RawRecord, reader: AttributeReader) -> None:
        reader.text(record, "is_linked")  # a matrix of ones says no more than that
        self.directions = record.directions()
        self.delay_ms = reader.number(record, "delay_ms")
        stated_mbps = reader.number(record, "bandwidth_mbps")
        self.bandwidth_mbps = reader.line_rate(record) if stated_mbps is None else stated_mbps
        self.is_line_rate = self.bandwidth_mbps != stated_mbps
        self.length_km = reader.number(record, "length_km") if self.delay_ms is None else None
        self.delay_ms_per_gbps = reader.number(record, "delay_ms_per_gbps")
        self.return_mbps = reader.number(record, "return_mbps")
        self.legend = reader.text(record, "legend") if self.bandwidth_mbps is None else None


def merged_links(
    network: RawNetwork, reader: AttributeReader, on_globe: Mapping[str, Point], default_delay_ms: float
) -> dict[Pair, dict[str, float]]:
    """Each linked pair of node ids with its attributes. `on_globe` has longitudes and latitudes."""
    pairs: dict[Pair, list[_Listed]] = {}
    loops = 0
    for record in network.links:
        source, target = record.ends
        if source == target:
            loops += 1
        else:
            pair = (target, source) if (target, source) in pairs else (source, target)
            pairs.setdefault(pair, []).append(_Listed(record, reader))
    links, origins = {}, Counter[str]()
    for pair, listed in pairs.items():
        ends = [on_globe[end] for end in pair if end in on_globe]
        delay_ms, origin = _delay(listed, ends, default_delay_ms)
        origins[origin] += 1
        stated = {
            "delay_ms": delay_ms,
            "bandwidth_mbps": _bandwidth(listed),
            "delay_ms_per_gbps": _least([link.delay_ms_per_gbps for link in listed]),
        }
        links[pair] = {name: value for name, value in stated.items() if value is not None}
    remarks = [f"dropped {counted(loops, 'self-loop')}"] if loops else []
    remarks += _merging_remarks(pairs)
    del origins[_STATED]
    remarks += [f"the delay of {counted(count, 'link')} is {origin}" for origin, count in origins.items()]
    if rated := sum(link.is_line_rate for listed in pairs.values() for link in listed):
        remarks.append(f"the capacity of {counted(rated, 'link')} is the line rate in its label")
    if lacking := [pairs[pair] for pair, link in links.items() if "bandwidth_mbps" not in link]:
        remarks += _capacity_remarks(lacking, reader.line_rates)
    for remark in remarks:
        note(f"{network.path.name}: {remark}")
    return links


def _great_circle_km(one: Point, other: Point) -> float:
    east, north, other_east, other_north = map(math.radians, (*one, *other))
    across = math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    haversine = math.sin((other_north - north) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))


def _least(values: list[float | None]) -> float | None:
    return min((value for value in values if value is not None), default=None)


def _delay(listed: list[_Listed], ends: list[Point], default_ms: float) -> tuple[float, str]:
    """A pair's delay, and where it comes from."""
    if (delay_ms := _least([link.delay_ms for link in listed])) is not None:
        return delay_ms, _STATED
    speed = f"at {1 / FIBRE_MS_PER_KM:g} km a ms"
    if (length_km := _least([link.length_km for link in listed])) is not None:
        return length_km * FIBRE_MS_PER_KM, f"their length {speed}"
    if len(ends) == 2:
        return _great_circle_km(*ends) * FIBRE_MS_PER_KM, f"the distance between their ends {speed}"
    return default_ms, f"assumed to be {default_ms:g} ms, for want of a delay or of geographic coordinates"


def _bandwidth(listed: list[_Listed]) -> float | None:
    """Parallel links add up. A link carries the same each way, so the narrower direction decides."""
    totals: dict[Pair, float] = {}
    for link in listed:
        if (narrower := _least([link.bandwidth_mbps, link.return_mbps])) is not None:
            for direction in link.directions:
                totals[direction] = totals.get(direction, 0) + narrower
    return min(totals.values(), default=None)


def _capacity_remarks(lacking: list[list[_Listed]], line_rates: bool) -> list[str]:
    """A legend is copied from a map, and may give a speed, several, a planned one or a colour."""
    count = counted(len(lacking), "link")
    remarks = [f"no capacity for {count}: network.link_defaults.bandwidth_mbps holds, or else no limit"]
    if legends := dict.fromkeys(link.legend for listed in lacking for link in listed if link.legend):
        cause = "names no one line rate" if line_rates else "is free text, and is not read as a capacity"
        has_rates = not line_rates and any(map(line_rate_mbps, legends))
        advice = f"; to read its line rates, set {LINE_RATES_SETTING}" if has_rates else ""
        remarks.append(f"LinkLabel {cause}: {some(map(brief, legends))}{advice}")
    return remarks


def _merging_remarks(pairs: Mapping[Pair, list[_Listed]]) -> list[str]:
    parallel = opposite = 0
    for listed in (listed for listed in pairs.values() if len(listed) > 1):
        most = max(Counter(direction for link in listed for direction in link.directions).values())
        parallel += most - 1
        opposite += len(listed) - most
    uneven = sum(
        link.return_mbps not in (None, link.bandwidth_mbps) for listed in pairs.values() for link in listed
    )
    partly_stated = sum(
        len({link.bandwidth_mbps is None for link in listed}) == 2 for listed in pairs.values()
    )
    remarks = {
        f"the two directions of {counted(uneven, 'link')} differ: the lower capacity holds": uneven,
        f"merged {counted(parallel, 'parallel link')}: capacities add up, the shortest delay holds": parallel,
        f"took {counted(opposite, 'link')} as a way back: the lower capacity and delay hold": opposite,
        f"in {counted(partly_stated, 'merged link')}, a part without a capacity adds none": partly_stated,
    }
    return [remark for remark, count in remarks.items() if count]
