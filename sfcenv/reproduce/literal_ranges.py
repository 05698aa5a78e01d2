"""What any plan could look like that is at least as cheap by Wang et al.'s literal objective.

Without its delays the problem is a packing. A type's services are cut into VMs, and each machine holds some
VMs, for the price x VMs x services. Every plan is such a packing, so an integer program over how many
machines hold which sizes of VM bounds what a plan can have.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint, milp

from sfcenv.reproduce.measures import PlayedEpisode
from sfcenv.reproduce.policies.literal import literal_cost

Sizes = tuple[int, ...]
"""How many services each of some VMs runs."""

_ROUNDING = 1e-6


def literal_ranges(episode: PlayedEpisode) -> dict[str, tuple[float, float]]:
    """Each column's least and most, over the plans that serve these chains for no more than the episode's."""
    infrastructure = episode.scenario.infrastructure
    allowed = literal_cost(infrastructure, [chain.placement for chain in episode.chains]) + _ROUNDING
    types = Counter(Counter(vnf for chain in episode.chains for vnf in chain.request.chain).values())
    fleet = Counter(server.instance_price for server in infrastructure.servers)
    cuts = [sizes for services in types for sizes in _cuts(services, services)]
    machines = [(price, sizes) for price in fleet for sizes in _contents(allowed / price, max(types))]

    def row(of_cuts: ArrayLike, of_machines: ArrayLike) -> list[float]:
        return [*np.broadcast_to(of_cuts, len(cuts)), *np.broadcast_to(of_machines, len(machines))]

    limits = [(row(0, [price * len(sizes) * sum(sizes) for price, sizes in machines]), 0, allowed)]
    for services, count in types.items():
        limits.append((row([sum(sizes) == services for sizes in cuts], 0), count, count))
    for size in range(1, max(types) + 1):
        made, held = [sizes.count(size) for sizes in cuts], [-sizes.count(size) for _, sizes in machines]
        limits.append((row(made, held), 0, 0))
    for price, count in fleet.items():
        limits.append((row(0, [price == own for own, _ in machines]), 0, count))
    constraints = LinearConstraint(*map(np.array, zip(*limits, strict=True)))

    def least(weights: list[float], sign: int) -> float:
        costs, whole = sign * np.array(weights), np.ones(len(weights), int)
        solved = milp(costs, constraints=constraints, integrality=whole, options={"mip_rel_gap": 0})
        assert solved.fun is not None, "the episode's own plan is a solution"
        return sign * round(float(solved.fun), 6)

    columns = {
        "cost_rental": row(0, [price * len(sizes) for price, sizes in machines]),
        "instances": row(0, [len(sizes) for _, sizes in machines]),
        "peak_active_servers": row(0, 1),
    }
    return {name: (least(weights, 1), least(weights, -1)) for name, weights in columns.items()}


def _cuts(services: int, largest: int) -> Iterator[Sizes]:
    """Every way to share the services among VMs, the largest first."""
    if not services:
        yield ()
    for size in range(1, min(services, largest) + 1):
        yield from ((size, *rest) for rest in _cuts(services - size, size))


def _contents(allowed: float, largest: int, first: Sizes = ()) -> Iterator[Sizes]:
    """Every set of VMs, the largest first, whose number times their services is at most `allowed`."""
    for size in range(1, largest + 1):
        sizes = (*first, size)
        if len(sizes) * sum(sizes) <= allowed:
            yield sizes
            yield from _contents(allowed, size, sizes)
