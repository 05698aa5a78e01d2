"""What a step adds to the committed cost, term by term."""

from typing import NamedTuple

from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, Tables


class Usage(NamedTuple):
    """What a step commits, in physical units."""

    instance_h: float  # how far it extends its instance's life
    server_h: float  # and its server's
    subchain_core_hours: float
    mbps_link_hours: float
    fixed_ms: float


class Costs(NamedTuple):
    """In the order of `COST_TERMS`, whose last, the rejection, is no step's."""

    license: float
    rental: float
    compute: float
    site: float
    energy: float
    switching: float
    bandwidth: float
    delay: float


@compiled
def core_hours(tables: Tables, vnf: int, usage: Usage) -> float:
    hours: float = tables.demand[vnf, CPU] * usage.instance_h
    return hours


@compiled
def switching_core_hours(tables: Tables, server: int, usage: Usage) -> float:
    hours: float = tables.machines[server].base_cores * usage.server_h + usage.subchain_core_hours
    return hours


@compiled
def energy_kwh(tables: Tables, server: int, vnf: int, usage: Usage) -> float:
    machine = tables.machines[server]
    busy = core_hours(tables, vnf, usage) + switching_core_hours(tables, server, usage)
    kwh: float = machine.idle_kw * usage.server_h + machine.kw_per_core * busy
    return kwh


@compiled
def price(tables: Tables, server: int, vnf: int, usage: Usage) -> Costs:
    prices, machine = tables.settings[0], tables.machines[server]
    return Costs(
        license=tables.vnfs[vnf].license_price * usage.instance_h,
        rental=machine.instance_price * usage.instance_h,
        compute=machine.cpu_price * core_hours(tables, vnf, usage),
        site=machine.site_price * usage.server_h,
        energy=prices.energy_price * energy_kwh(tables, server, vnf, usage),
        switching=prices.switching_price * switching_core_hours(tables, server, usage),
        bandwidth=prices.bandwidth_price * usage.mbps_link_hours,
        delay=prices.delay_price * usage.fixed_ms,
    )


@compiled
def total(costs: Costs) -> float:
    hosting = (costs.license + costs.rental) + (costs.compute + costs.site)
    return hosting + ((costs.energy + costs.switching) + (costs.bandwidth + costs.delay))
