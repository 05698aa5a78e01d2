"""Monte Carlo tree search over the servers of one chain.

After MaVEn-S of Haeri and Trajkovic, "Virtual Network Embedding via Monte Carlo Tree Search", IEEE
Transactions on Cybernetics, 2018. For each visit, a budget of simulations grows a tree by the UCT rule, and
each ends in a random roll-out. The visit then goes where the cheapest chain found so far has it.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common import sandbox as box
from sfcenv.baselines.common.chance import RandomisedPolicy, any_allowed
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.baselines.common.ties import is_less
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record, record_dtype
from sfcenv.errors import InputError
from sfcenv.scenario import Infrastructure
from sfcenv.validation import checked_count

_NODE = record_dtype(floats="rewards simulations", longs="server parent first_child sibling")


class _Tree(NamedTuple):
    nodes: Array  # (simulations + 1,) _NODE; the first is the root
    has_child: Array  # (servers,)
    best: Array  # (longest chain,) the servers of the cheapest chain so far
    exploration: float


@compiled
def _untried(sandbox: Sandbox, tree: _Tree, node: int) -> int:
    """Of the allowed servers for which the node has no child, the one with the cheapest step. Else NONE."""
    tree.has_child[:] = False
    child, best, least = tree.nodes[node].first_child, NONE, np.inf
    while child != NONE:
        tree.has_child[tree.nodes[child].server], child = True, tree.nodes[child].sibling
    for server in range(len(tree.has_child)):
        cost = box.candidate(sandbox, server).cost
        if box.is_allowed(sandbox, server) and not tree.has_child[server] and is_less(cost, least):
            best, least = server, cost
    return best


@compiled
def _upper_confidence_choice(tree: _Tree, node: int) -> int:
    child, best = tree.nodes[node].first_child, NONE
    highest, doubt = -1.0, np.log(tree.nodes[node].simulations)
    while child != NONE:
        own = tree.nodes[child]
        bound = own.rewards / own.simulations + tree.exploration * np.sqrt(doubt / own.simulations)
        if is_less(highest, bound):
            best, highest = child, bound
        child = own.sibling
    return best


@compiled
def _select_and_expand(sandbox: Sandbox, tree: _Tree, unused: int) -> int:
    """Walk down from the root, placing visits, until a node is added at `unused` or none can be."""
    node = 0
    while not box.is_complete(sandbox):
        parent, server = tree.nodes[node], _untried(sandbox, tree, node)
        if server != NONE:
            leaf = tree.nodes[unused]
            leaf.server, leaf.parent, leaf.rewards, leaf.simulations = server, node, 0, 0
            leaf.first_child, leaf.sibling, parent.first_child = NONE, parent.first_child, unused
            box.place(sandbox, server)
            return unused
        if parent.first_child == NONE:
            break
        node = _upper_confidence_choice(tree, node)
        box.place(sandbox, tree.nodes[node].server)
    return node


@compiled
def _roll_out(sandbox: Sandbox, stream: Record) -> float:
    """Finish the chain at random, and return its cost, which is infinite at a dead end."""
    while not box.is_complete(sandbox):
        server = any_allowed(sandbox, stream)
        if server == NONE:
            return np.inf
        box.place(sandbox, server)
    return box.chain_cost(sandbox)


@compiled(pasted=True)
def _place(sandbox: Sandbox, tree: _Tree, stream: Record) -> None:
    start, least = box.position(sandbox), np.inf
    for visit in range(start, box.request_of(sandbox).length):
        root = tree.nodes[0]
        root.parent, root.first_child, root.simulations = NONE, NONE, 0
        for simulation in range(1, len(tree.nodes)):
            node = _select_and_expand(sandbox, tree, simulation)
            cost = _roll_out(sandbox, stream)
            if is_less(cost, least):
                least = cost
                box.save_servers(sandbox, tree.best)
            reward = 0.0 if cost == np.inf else least / cost if cost else 1.0  # whatever the unit of prices
            while node != NONE:
                tree.nodes[node].rewards += reward
                tree.nodes[node].simulations += 1
                node = tree.nodes[node].parent
            box.take_back(sandbox, visit)
        if least == np.inf:
            return
        box.place(sandbox, tree.best[visit])
    box.reject_above_the_penalty(sandbox, start)


class Mcts(RandomisedPolicy):
    """Each visit gets so many `simulations`. `exploration` weighs doubt against a reward between 0 and 1."""

    kernel = kernel_of(_place, "the policy mcts")

    def __init__(self, simulations: int = 256, exploration: float = 1.0) -> None:
        if not (isinstance(exploration, int | float) and 0 <= exploration < np.inf):
            raise InputError(f"must be a number, 0 or more, not {exploration!r}", ("exploration",))
        self._simulations = checked_count(simulations, "simulations")
        self._exploration = float(exploration)

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> _Tree:
        nodes, has_child = np.zeros(self._simulations + 1, _NODE), np.zeros(len(infrastructure.servers), bool)
        return _Tree(nodes, has_child, np.zeros(box.longest_chain(sandbox), np.int64), self._exploration)
