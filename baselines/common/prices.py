"""The objective, for the heuristics and the solvers, read off the engine's one price function."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import SETTINGS, TARIFF, VNF, Array, Record
from sfcenv.engine.scenario_tables import price_of_a_unit, settings_of, tariffs_of, vnfs_of
from sfcenv.scenario import Infrastructure


class Prices(NamedTuple):
    """Per hour, but for `delay_ms`. Shapes are in S servers and T types. A request brings its own penalty."""

    instance: Floats  # (T, S)
    idle_server: Floats  # (S,) its site and idle power
    active_server: Floats  # (S,) the same, with its switch's base cores
    switching_core: Floats  # (S,)
    mbps_on_link: float
    delay_ms: float

    @classmethod
    def of(cls, infrastructure: Infrastructure) -> Self:
        """Every cost term is linear in the engine's `Usage`, so one unit of each field tells all."""
        settings, tariffs, vnfs = (
            settings_of(infrastructure),
            tariffs_of(infrastructure),
            vnfs_of(infrastructure),
        )
        unit_price = partial(price_of_a_unit, settings, tariffs, vnfs)
        # Unpacking raises if a term ever makes these differ from server to server.
        (mbps_on_link,) = np.unique(unit_price(0, "mbps_link_hours")).tolist()
        (delay_ms,) = np.unique(unit_price(0, "fixed_ms")).tolist()
        return cls(
            instance=_instance_prices(settings, tariffs, vnfs),
            idle_server=price_of_a_unit(settings, _with(tariffs, base_cores=0), vnfs, 0, "server_h"),
            active_server=unit_price(0, "server_h"),
            switching_core=unit_price(0, "subchain_core_hours"),
            mbps_on_link=mbps_on_link,
            delay_ms=delay_ms,
        )


def _with(records: Array, **fields: float) -> Array:
    changed = records.copy()
    for name, value in fields.items():
        changed[name] = value
    return changed


def _instance_prices(settings: Array, tariffs: Array, vnfs: Array) -> Floats:
    """(T, S). The last bit decides ties of `gather`, so the sum keeps one order: the cores come last."""

    def hourly(tariffs: Array, vnfs: Array) -> Floats:
        return np.array(
            [price_of_a_unit(settings, tariffs, vnfs, vnf, "instance_h") for vnf in range(len(vnfs))]
        )

    per_core = hourly(_with(tariffs, instance_price=0), _with(np.zeros(1, VNF), cores=1))
    in_order = hourly(tariffs, _with(vnfs, cores=0)) + vnfs["cores"][:, None] * per_core
    whole = hourly(tariffs, vnfs)  # a term that does not split in this way is taken as the engine sums it
    return np.where(np.isclose(in_order, whole, rtol=1e-14, atol=0), in_order, whole)


def priced_fields() -> Iterator[str]:
    """The places of a scenario's prices, and of a server's tariff, that reach `Prices` through the engine."""
    sections = {"objective": SETTINGS, "servers": TARIFF, "vnfs": VNF}
    records = {section: np.ones(1, dtype) for section, dtype in sections.items()}
    settings, tariffs, vnfs = records.values()
    units = "instance_h", "server_h", "subchain_core_hours", "mbps_link_hours", "fixed_ms"

    def unit_prices() -> list[float]:
        return [price_of_a_unit(settings, tariffs, vnfs, 0, unit).item() for unit in units]

    at_ones = unit_prices()
    for section, dtype in sections.items():
        for name in (name for name in dtype.names or () if name.endswith("_price") or dtype is TARIFF):
            records[section][name] = 2
            if unit_prices() != at_ones:
                yield f"{section}.{name}"
            records[section][name] = 1


class RoutePrices(NamedTuple):
    """What a request pays for each unit of a route's length."""

    hop: float
    delay_ms: float
    delay_ms_per_gbps: float


@compiled
def route_prices(prices: Prices, request: Record) -> RoutePrices:
    """From Python, the fields of `request` may be arrays."""
    crossings, mbps = 1 + request.round_trip, request.bandwidth_mbps
    return RoutePrices(
        prices.mbps_on_link * mbps * request.duration_h * crossings,
        prices.delay_ms * crossings,
        prices.delay_ms * mbps / 1000 * crossings,
    )


@compiled
def processing_cost(prices: Prices, vnf: Record, request: Record) -> float:
    """What the delay inside a VNF costs."""
    return float(prices.delay_ms * (vnf.delay_ms + vnf.delay_ms_per_gbps * (request.bandwidth_mbps / 1000)))


@compiled
def hosting_cost(
    prices: Prices, request: Record, server: int, instances: float, switching_cores: float, server_h: float
) -> float:
    """`instances` is the hourly price of those that the request starts, and `server_h` the activity added."""
    hourly = instances + switching_cores * prices.switching_core[server]
    return float(request.duration_h * hourly + prices.active_server[server] * server_h)
