"""What a step adds to the committed cost, term by term.

Every term is linear in the `Usage`. So the tables hold what one unit of each costs in all, found by calling
`price`, and a step weighs all servers by those.
"""

from collections import namedtuple
from collections.abc import Callable
from typing import Any, NamedTuple, cast

from sfcenv.cost_terms import COST_TERMS
from sfcenv.engine.compiling import compiled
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


Costs = cast(Any, namedtuple("Costs", COST_TERMS))
"""An `Amount` for each term."""


@compiled
def core_hours(vnf: Record, usage: Usage) -> Amount:
    return vnf.cores * usage.instance_h


@compiled
def switching_core_hours(tariff: Record, usage: Usage) -> Amount:
    return tariff.base_cores * usage.server_h + usage.subchain_core_hours


@compiled
def energy_kwh(tariff: Record, vnf: Record, usage: Usage) -> Amount:
    busy = core_hours(vnf, usage) + switching_core_hours(tariff, usage)
    return tariff.idle_kw * usage.server_h + tariff.kw_per_core * busy


@compiled
def price(prices: Record, tariff: Record, vnf: Record, usage: Usage) -> Any:
    """A usage's `Costs`. The three records have every price of the objective, server and type."""
    return Costs(
        license=vnf.license_price * usage.instance_h,
        rental=tariff.instance_price * usage.instance_h,
        compute=tariff.cpu_price * core_hours(vnf, usage),
        site=tariff.site_price * usage.server_h,
        energy=prices.energy_price * energy_kwh(tariff, vnf, usage),
        switching=prices.switching_price * switching_core_hours(tariff, usage),
        bandwidth=prices.bandwidth_price * usage.mbps_link_hours,
        delay=prices.delay_price * usage.fixed_ms,
        rejection=0.0,
    )


def _sum_of(terms: range) -> Callable[[Any], Amount]:
    """A sum in pairs, without a loop. A term of 0 at the end changes none of its bits."""
    if len(terms) == 1:
        term = terms[0]
        return compiled(lambda costs: costs[term])
    power_of_two = 1 << (len(terms) - 1).bit_length() - 1
    first, rest = _sum_of(terms[:power_of_two]), _sum_of(terms[power_of_two:])
    return compiled(lambda costs: first(costs) + rest(costs))


total = _sum_of(range(len(COST_TERMS)))
"""All of the `Costs` together."""
