"""What a step adds to the committed cost, term by term, on one server or on four at once."""

from typing import NamedTuple

from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import Lanes
from sfcenv.engine.records import CPU, Record, Tables


class Usage(NamedTuple):
    """What a step commits, in physical units."""

    instance_h: Lanes  # how far it extends its instance's life
    server_h: Lanes  # and its server's
    subchain_core_hours: Lanes
    mbps_link_hours: Lanes
    fixed_ms: Lanes


class Costs(NamedTuple):
    """In the order of `COST_TERMS`, whose last, the rejection, is no step's."""

    license: Lanes
    rental: Lanes
    compute: Lanes
    site: Lanes
    energy: Lanes
    switching: Lanes
    bandwidth: Lanes
    delay: Lanes


@compiled
def core_hours(tables: Tables, vnf: int, usage: Usage) -> Lanes:
    return tables.demand[vnf, CPU] * usage.instance_h


@compiled
def switching_core_hours(machine: Record, usage: Usage) -> Lanes:
    return machine.base_cores * usage.server_h + usage.subchain_core_hours


@compiled
def energy_kwh(tables: Tables, machine: Record, vnf: int, usage: Usage) -> Lanes:
    busy = core_hours(tables, vnf, usage) + switching_core_hours(machine, usage)
    return machine.idle_kw * usage.server_h + machine.kw_per_core * busy


@compiled
def price(tables: Tables, machine: Record, vnf: int, usage: Usage) -> Costs:
    prices = tables.settings[0]
    return Costs(
        license=tables.vnfs[vnf].license_price * usage.instance_h,
        rental=machine.instance_price * usage.instance_h,
        compute=machine.cpu_price * core_hours(tables, vnf, usage),
        site=machine.site_price * usage.server_h,
        energy=prices.energy_price * energy_kwh(tables, machine, vnf, usage),
        switching=prices.switching_price * switching_core_hours(machine, usage),
        bandwidth=prices.bandwidth_price * usage.mbps_link_hours,
        delay=prices.delay_price * usage.fixed_ms,
    )


@compiled
def total(costs: Costs) -> Lanes:
    hosting = (costs.license + costs.rental) + (costs.compute + costs.site)
    return hosting + ((costs.energy + costs.switching) + (costs.bandwidth + costs.delay))
