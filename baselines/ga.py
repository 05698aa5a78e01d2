"""A genetic search over the servers of one chain.

A genetic algorithm (Holland, "Adaptation in Natural and Artificial Systems", 1975) in its steady-state form:
each child may replace one member of the population. A chromosome has a gene for each visit, its server,
and is the fitter the less its chain costs.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common import sandbox as box
from sfcenv.baselines.common.chance import RandomisedPolicy, below, uniform
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.baselines.common.ties import first_least, is_less
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record
from sfcenv.engine.ties import TIE
from sfcenv.scenario import Infrastructure
from sfcenv.validation import checked_count

_MUTATION_RATE = 0.8


class _Population(NamedTuple):
    genes: Array  # (size, longest chain)
    costs: Array  # (size,) infinite for a chain that ran into a dead end
    child: Array  # (longest chain,)
    generations: int


@compiled
def _express(sandbox: Sandbox, genes: Array, start: int) -> float:
    """Place the chain and return its cost. A gene that is not allowed is repaired by the cheapest step."""
    length = box.request_of(sandbox).length
    while not box.move_to(sandbox, genes, start, length):
        server = box.cheapest_step(sandbox)
        if server == NONE:
            return np.inf
        genes[box.position(sandbox)] = server
    return box.chain_cost(sandbox)


@compiled
def _tournament(population: _Population, stream: Record) -> int:
    one, other = below(stream, len(population.costs)), below(stream, len(population.costs))
    return other if is_less(population.costs[other], population.costs[one]) else one


@compiled
def _breed(sandbox: Sandbox, population: _Population, start: int, stream: Record) -> None:
    """One-point crossover. A mutation then moves a stretch of the chain to any one server."""
    length, child = box.request_of(sandbox).length, population.child
    mother, father = _tournament(population, stream), _tournament(population, stream)
    cut = start + below(stream, length - start)
    for visit in range(start, length):
        child[visit] = population.genes[mother if visit < cut else father, visit]
    if uniform(stream) < _MUTATION_RATE:
        first = start + below(stream, length - start)
        child[first : first + 1 + below(stream, length - first)] = below(stream, box.server_count(sandbox))


@compiled
def _replace_the_least_fit(population: _Population, cost: float) -> None:
    """A child that costs just what another does is most likely its twin, and would narrow the population."""
    worst, costs = 0, population.costs
    for index in range(len(costs)):
        if not (is_less(cost, costs[index]) or is_less(costs[index], cost)):
            return
        worst = index if is_less(costs[worst], costs[index]) else worst
    if cost < costs[worst]:
        costs[worst] = cost
        for visit in range(len(population.child)):
            population.genes[worst, visit] = population.child[visit]


@compiled(pasted=True)
def _place(sandbox: Sandbox, population: _Population, stream: Record) -> None:
    start, length, size = box.position(sandbox), box.request_of(sandbox).length, len(population.costs)
    for index in range(size):
        for visit in range(start, length):
            population.genes[index, visit] = below(stream, box.server_count(sandbox))
        population.costs[index] = _express(sandbox, population.genes[index], start)
    for _ in range(population.generations * size):
        _breed(sandbox, population, start, stream)
        _replace_the_least_fit(population, _express(sandbox, population.child, start))
    box.move_to(sandbox, population.genes[first_least(population.costs, TIE)], start, length)
    box.reject_above_the_penalty(sandbox, start)


class Ga(RandomisedPolicy):
    """For each request, `population` chromosomes breed as many children in each of the `generations`."""

    kernel = kernel_of(_place, "the policy ga")

    def __init__(self, population: int = 16, generations: int = 16) -> None:
        self._size = checked_count(population, "population")
        self._generations = checked_count(generations, "generations", least=0)

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> _Population:
        genes = np.zeros((self._size + 1, box.longest_chain(sandbox)), np.int64)
        return _Population(genes[1:], np.zeros(self._size), genes[0], self._generations)
