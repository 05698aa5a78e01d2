"""What a step adds to the committed cost, term by term.

Every term is linear in the `Usage`. So the tables hold what one unit of each costs in all, found by calling
`price`, and a step weighs all servers by those.
"""

from typing import Any, NamedTuple

from sfcenv.engine.compiling import compiled_too
from sfcenv.engine.records import Record

Amount = Any
"""A float, or an array with one for each server."""


class Usage(NamedTuple):
    """What a step commits, in physical units."""

    instance_h: Amount  # how far it extends its instance's life
    server_h: Amount  # and its server's
    subchain_core_hours: Amount
    mbps_link_hours: Amount
    fixed_ms: Amount


class Costs(NamedTuple):
    """In the order of `COST_TERMS`, whose last, the rejection, is no step's."""

    license: Amount
    rental: Amount
    compute: Amount
    site: Amount
    energy: Amount
    switching: Amount
    bandwidth: Amount
    delay: Amount


@compiled_too
def core_hours(vnf: Record, usage: Usage) -> Amount:
    return vnf.cores * usage.instance_h


@compiled_too
def switching_core_hours(tariff: Record, usage: Usage) -> Amount:
    return tariff.base_cores * usage.server_h + usage.subchain_core_hours


@compiled_too
def energy_kwh(tariff: Record, vnf: Record, usage: Usage) -> Amount:
    busy = core_hours(vnf, usage) + switching_core_hours(tariff, usage)
    return tariff.idle_kw * usage.server_h + tariff.kw_per_core * busy


@compiled_too
def price(prices: Record, tariff: Record, vnf: Record, usage: Usage) -> Costs:
    return Costs(
        license=vnf.license_price * usage.instance_h,
        rental=tariff.instance_price * usage.instance_h,
        compute=tariff.cpu_price * core_hours(vnf, usage),
        site=tariff.site_price * usage.server_h,
        energy=prices.energy_price * energy_kwh(tariff, vnf, usage),
        switching=prices.switching_price * switching_core_hours(tariff, usage),
        bandwidth=prices.bandwidth_price * usage.mbps_link_hours,
        delay=prices.delay_price * usage.fixed_ms,
    )


@compiled_too
def total(costs: Costs) -> Amount:
    hosting = (costs.license + costs.rental) + (costs.compute + costs.site)
    return hosting + ((costs.energy + costs.switching) + (costs.bandwidth + costs.delay))
