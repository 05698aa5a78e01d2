"""From an infrastructure to the engine's tables."""

from collections.abc import Collection
from functools import partial
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from sfcenv.engine import records
from sfcenv.engine.blocks import column, to_blocks
from sfcenv.engine.costs import Usage, price, total
from sfcenv.engine.handles import handle_to
from sfcenv.engine.measurement_tables import measurements_of
from sfcenv.engine.network_tables import graph_of, ports_at, routes_to
from sfcenv.engine.records import NONE, Array, Records, Routes, Tables
from sfcenv.engine.storage import packed
from sfcenv.scenario import Infrastructure, Scenario
from sfcenv.scenario.schema import TOLERANCE
from sfcenv.validation import Model

_tables: WeakKeyDictionary[Scenario, Tables] = WeakKeyDictionary()


def tables_of(scenario: Scenario) -> Tables:
    """A handle to the tables, which are built once for a scenario, and shared by all its episodes."""
    if scenario not in _tables:
        _tables[scenario] = handle_to(_build(scenario.infrastructure, scenario.workload.longest_chain))
    return _tables[scenario]


def _build(parts: Infrastructure, longest_chain: int) -> Tables:
    names = parts.resource_names
    amounts = np.array([[server.resources.get(name, 0.0) for server in parts.servers] for name in names])
    nodes = np.array([parts.node_index[server.at] for server in parts.servers], np.int64)
    graph = graph_of(parts.network, parts.node_index)
    routes = routes_to(nodes, graph, parts.network.routing == "hops")
    ports, first_port = ports_at(nodes, graph)
    settings, tariffs, vnfs = settings_of(parts), tariffs_of(parts), vnfs_of(parts)
    unit_price = partial(price_of_a_unit, settings, tariffs, vnfs)
    unit_prices = {field: unit_price(0, field) for field in records.UNIT_PRICE.names or ()}
    specifications = {
        "machines": _machines(parts, _remoteness(routes, len(nodes))),
        "unit_prices": to_blocks(records.UNIT_PRICE, nodes.shape, **unit_prices),
        "capacity": to_blocks(
            records.CAPACITY, amounts.shape, amount=amounts, per_amount=_reciprocal(amounts)
        ),
        "switches": _switches(parts, longest_chain),
        "hosting": hosting_of(parts, [unit_price(vnf, "instance_h") for vnf in range(len(vnfs))]),
    }
    tables = Tables(
        settings=settings,
        sites=to_blocks(records.SITE, nodes.shape, index=np.arange(len(nodes)), node=nodes),
        kinds=_kinds(list(specifications.values())),
        tariffs=tariffs,
        vnfs=vnfs,
        demand=np.array([[vnf.resources.get(name, 0.0) for name in names] for vnf in parts.vnfs.values()]),
        ports=ports,
        first_port=first_port,
        measurements=measurements_of(parts.servers, longest_chain),
        graph=graph,
        routes=cast(Routes, ()),
        **specifications,
    )
    # The routes are packed already, and a copy could take gigabytes.
    return packed(tables)._replace(routes=routes)


def _kinds(tables: list[Array]) -> Array:
    """For each block, the first that equals it in all of the tables."""
    blocks = range(tables[0].shape[-1])
    contents = [b"".join(table[..., block].tobytes() for table in tables) for block in blocks]
    firsts: dict[bytes, int] = {}
    return np.array([firsts.setdefault(contents[block], block) for block in blocks], np.uint32)


def _columns(
    dtype: np.dtype[np.void], models: Collection[Model], **derived: ArrayLike
) -> dict[str, ArrayLike]:
    """A field that is not `derived` is the models' own of that name, as each price and limit is."""
    own = (name for name in dtype.names or () if name not in derived)
    return derived | {name: [_limit(getattr(model, name)) for model in models] for name in own}


def _records(dtype: np.dtype[np.void], models: Collection[Model], **derived: ArrayLike) -> Records:
    rows = np.zeros(len(models), dtype)
    for name, values in _columns(dtype, models, **derived).items():
        rows[name] = values
    return rows


def _limit(amount: float | None) -> float:
    return np.inf if amount is None else amount


def _reciprocal(limits: Array) -> Array:
    return np.divide(1, limits, out=np.zeros(np.shape(limits)), where=limits > TOLERANCE)


def settings_of(parts: Infrastructure) -> Array:
    links, by_hops = parts.network.links, parts.network.routing == "hops"
    per_gbps = {link.delay_ms_per_gbps for link in links} or {0.0}
    # Unless this holds, which route is the shortest depends on a request's bandwidth.
    routes_are_fixed = per_gbps == {0} or (
        len(per_gbps) == 1 and (by_hops or len({link.delay_ms for link in links}) == 1)
    )
    total_cpu = sum(server.cpu for server in parts.servers)
    return _records(
        records.SETTINGS,
        [parts.objective],
        hop_ms_per_gbps=min(per_gbps),
        total_cpu=total_cpu,
        mean_cpu=total_cpu / len(parts.servers),
        servers=len(parts.servers),
        by_hops=by_hops,
        routes_are_fixed=routes_are_fixed,
        lifetimes_hidden=parts.lifetimes == "hidden",
    )


def _machines(parts: Infrastructure, remoteness: Array) -> Array:
    servers = parts.servers
    cpu = np.array([server.cpu for server in servers])
    speed_rps = np.array([_limit(server.speed_rps) for server in servers])
    columns = _columns(
        records.MACHINE,
        servers,
        per_speed_rps=_reciprocal(speed_rps),
        base_cores=[server.switching.base_cores for server in servers],
        cores_per_sub_chain=[server.switching.cores_per_sub_chain for server in servers],
        size=cpu / (cpu.max() or 1),
        remoteness=remoteness,
    )
    return to_blocks(records.MACHINE, cpu.shape, **columns)


def tariffs_of(parts: Infrastructure) -> Array:
    servers = parts.servers
    return _records(
        records.TARIFF,
        servers,
        idle_kw=[server.idle_w / 1000 for server in servers],
        kw_per_core=[server.watts_per_core / 1000 for server in servers],
        base_cores=[server.switching.base_cores for server in servers],
    )


def price_of_a_unit(settings: Array, tariffs: Array, vnfs: Array, vnf: int, field: str) -> Array:
    """What one unit of a `Usage` field costs on each server."""
    settings, tariffs, vnfs = (table.view(np.recarray) for table in (settings, tariffs, vnfs))
    unit = Usage._make(float(name == field) for name in Usage._fields)
    return np.asarray(total(price(settings[0], tariffs, vnfs[vnf], unit)))


def hosting_of(parts: Infrastructure, prices_per_h: list[Array]) -> Array:
    servers = parts.servers
    is_allowed = [[server.hosts is None or name in server.hosts for server in servers] for name in parts.vnfs]
    return to_blocks(records.HOSTING, np.shape(is_allowed), is_allowed=is_allowed, price_per_h=prices_per_h)


def vnfs_of(parts: Infrastructure) -> Array:
    vnfs = parts.vnfs.values()
    return _records(records.VNF, vnfs, cores=[vnf.cpu for vnf in vnfs])


def _switches(parts: Infrastructure, longest_chain: int) -> Array:
    switches = [server.switching for server in parts.servers]
    nic, vnf, exponent = np.array(
        [(s.nic_cores_per_mpps, s.vnf_cores_per_mpps, s.length_exponent) for s in switches]
    ).T
    lengths = np.arange(longest_chain + 1.0)[:, None]
    cores = nic * (lengths > 0) + vnf * lengths**exponent
    return to_blocks(records.SWITCH, cores.shape, cores_per_mpps=cores)


def _remoteness(routes: Routes, servers: int) -> Array:
    """Each server's mean hops from the nodes that reach it, from 0 for the most central to 1."""
    hops = column(routes.lengths[:-1], "hops", servers)
    mean_hops = hops.mean(axis=0, where=hops != NONE)
    return np.asarray((mean_hops - mean_hops.min()) / (np.ptp(mean_hops) or 1))
