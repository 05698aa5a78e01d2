"""The processor time that the heuristics and the plan checker take. Run it on a quiet machine."""

import time
from statistics import median

from sfcenv import load_scenario
from sfcenv.checker import check_plan
from sfcenv.envs.single import PlacementEnv
from sfcenv.policies import Episode, Policy, make_policy, play, registered_policies
from sfcenv.scenario import Scenario
from sfcenv.seeds import VALIDATION_SEEDS

SEEDS = VALIDATION_SEEDS[:3]


def leaf_spine(servers: int) -> dict[str, object]:
    return {"kind": "leaf_spine", "spines": 2, "leaves": servers // 4, "hosts_per_leaf": 4}


def report(what: str, ms: float, target_ms: float) -> None:
    print(f"{what:<58}{ms:8.1f} ms   target {target_ms:5.0f} ms   {'met' if ms < target_ms else 'MISSED'}")


def timed_episodes(scenario: Scenario, name: str) -> list[tuple[Episode, float]]:
    """Each episode with its milliseconds, the environment's included."""
    timed = []
    for seed in SEEDS:
        start = time.process_time()
        timed.append((play(scenario, name, seed), 1000 * (time.process_time() - start)))
    return timed


def time_cpf() -> None:
    scenario = load_scenario("rental", {"network.topology": leaf_spine(256), "workload.count": 160})
    episodes, times_ms = zip(*timed_episodes(scenario, "cpf"), strict=True)
    placed = min(episode.metrics["accepted"] for episode in episodes)
    report(f"cpf, {placed:.0f} of 160 chains on 256 servers, slowest episode", max(times_ms), 1000)


def time_ocm(name: str, servers: int, target_ms: float) -> None:
    """Chains of 10 arrive one by one until the servers are full, so every degree of filling is timed."""
    overrides = {
        "network.topology": leaf_spine(servers),
        "workload.count": 2 * servers,
        "workload.arrivals": {"kind": "poisson", "rate_per_h": 1e6},
        "workload.classes.service.chain.length": 10,
    }
    times_ms = sorted(request_times_ms(load_scenario(name, overrides), "ocm"))
    what = f"ocm, chain of 10, {servers:,} servers, {name}"
    report(f"{what}, median", median(times_ms), target_ms)
    report(f"{what}, slowest", times_ms[-1], target_ms)


def request_times_ms(scenario: Scenario, name: str) -> list[float]:
    """The time of each decision that accepts a chain."""
    env, policy = PlacementEnv(scenario), make_policy(name)
    assert isinstance(policy, Policy)
    env.reset(seed=SEEDS[0])
    policy.reset(scenario.infrastructure, SEEDS[0])
    times_ms, is_over = [], False
    while not is_over:
        decision, start = env.decision(), time.process_time()
        action = policy.act(decision)
        if decision.position == 0 and action != decision.reject:
            times_ms.append(1000 * (time.process_time() - start))
        _, _, is_over, _, _ = env.step(action)
    return times_ms


def time_every_heuristic() -> None:
    scenario = load_scenario("datacenter")
    print("\nms a request on datacenter")
    for name, registration in registered_policies().items():
        if registration.kind == "heuristic":
            episodes, times_ms = zip(*timed_episodes(scenario, name), strict=True)
            requests = sum(episode.metrics["requests"] for episode in episodes)
            print(f"{name:<14}{sum(times_ms) / requests:8.2f}")


def time_checker() -> None:
    print("\nms a request to check a plan on datacenter")
    for count in (200, 100_000):
        scenario = load_scenario("datacenter", {"workload.count": count})
        plan, start = play(scenario, "first-fit", SEEDS[0]).plan, time.process_time()
        check_plan(scenario, plan, SEEDS[0])
        print(f"{count:>7,} requests{1000 * (time.process_time() - start) / count:8.3f}")


def main() -> None:
    play("rental", "cpf")  # loads the compiled engine
    time_cpf()
    for name in ("switching-kernel", "switching-dpdk"):
        time_ocm(name, 100, target_ms=20)
        time_ocm(name, 1000, target_ms=200)
    time_every_heuristic()
    time_checker()


if __name__ == "__main__":
    main()
