"""Train the shipped general planner, on a random family of scenarios around the shipped ones."""

import sys
from collections.abc import Callable
from math import exp, log
from pathlib import Path
from random import Random
from typing import Any

from sfcenv import Scenario, load_scenario
from sfcenv.agents import shipped_agent_path, train
from sfcenv.benchmark.shifts import AXES, shifted

SCENARIOS, STEPS = 72, 30_000_000
NETWORKS = ("abilene", "polska", "nobel-us", "nobel-germany", "geant", "janos-us")

Changes = dict[str, Any]


def around(rng: Random, value: float, factor: float) -> float:
    """Between the value over the factor and the value times it, evenly on a logarithmic scale."""
    return value * exp(rng.uniform(-log(factor), log(factor)))


def fat_tree(rng: Random) -> tuple[Changes, float]:
    """Each of these gives the changes to a scenario, and by how much they enlarge it."""
    k = rng.choice([4, 4, 4, 6])
    size = k**3 / 64
    return {"network.topology.k": k, "vnfs.ids.max_instances": int(around(rng, 8 * size, 1.5))}, size


def wide_area(rng: Random) -> tuple[Changes, float]:
    waxman = {"kind": "waxman", "nodes": rng.randint(8, 24), "side_km": 3000, "seed": rng.randrange(1000)}
    topology = rng.choice([waxman, *({"name": f"sndlib/{name}"} for name in NETWORKS)])
    changes = {f"network.topology.{key}": value for key, value in topology.items()}
    changes = {"network.topology": waxman} if topology is waxman else changes
    nodes = len(load_scenario("backbone", changes).infrastructure.servers)
    return changes | {"network.link_defaults.bandwidth_mbps": around(rng, 2500, 2)}, (nodes / 12) ** 0.7


def edge_cloud(rng: Random) -> tuple[Changes, float]:
    sizes = [{"cpu": rng.choice([16, 24, 32]), "memory_gb": rng.choice([16, 24, 48, 64])} for _ in range(5)]
    return {f"servers.{index}.resources": size for index, size in enumerate(sizes)}, 1


def switches(rng: Random) -> tuple[Changes, float]:
    hosts, switch = rng.choice([3, 4, 6, 8]), rng.choice(["fitted", "fitted", "kernel", "dpdk"])
    return {"network.topology.hosts_per_leaf": hosts, "servers.0.switching": switch}, hosts / 8


def embedding(rng: Random) -> tuple[Changes, float]:
    nodes = rng.choice([16, 24, 32, 48])
    topology = {"nodes": nodes, "alpha": 0.17 * (100 / nodes) ** 0.7, "seed": rng.randrange(1, 1000)}
    return {f"network.topology.{key}": value for key, value in topology.items()}, nodes / 100


def as_shipped(rng: Random) -> tuple[Changes, float]:
    return {}, 1


KINDS: list[tuple[str, Callable[[Random], tuple[Changes, float]]]] = [
    *[("datacenter", fat_tree), ("cloud", fat_tree), ("backbone", wide_area)] * 3,
    *[("edge", edge_cloud), ("switching-cuts", switches), ("waxman-100", embedding)] * 2,
    *[("energy", as_shipped), ("license", as_shipped), ("rental", as_shipped)],
]


def member(index: int) -> Scenario:
    """Its size, load and prices are drawn. One in six has its lifetimes hidden."""
    rng, (name, network) = Random(index), KINDS[index % len(KINDS)]
    (changes, size), base = network(rng), load_scenario(name)
    for key, price in base.document["objective"].items():
        changes[f"objective.{key}"] = around(rng, price, 1.5 if key == "rejection_penalty" else 3)
    if network is not as_shipped:
        changes["workload.count"] = max(min(int(base.workload.count * size), 400), 200)
        changes["lifetimes"] = "hidden" if rng.random() < 1 / 6 else "shown"
    scenario = load_scenario(name, changes | {"name": f"{name}-{index}"})
    return scenario if name == "rental" else shifted(scenario, AXES["load"], str(around(rng, size, 1.7)))


if __name__ == "__main__":
    train(
        *map(member, range(SCENARIOS)),
        out=sys.argv[1] if sys.argv[1:] else shipped_agent_path("planner", "general"),
        algorithm="planner",
        steps=STEPS,
        config=Path(__file__).parents[1] / "configs" / "training" / "planner-general.yaml",
        force=True,
        command="python benchmarks/general_planner.py",
    )
