"""The oracles' times and gaps, against their targets. Run it on a quiet machine.

python benchmarks/oracles.py [requests] [rental] [license] [energy] [bound] [tightness] [--episodes N]
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import mean

from sfcenv import VALIDATION_SEEDS, load_scenario, lower_bound, play

TIME_LIMIT_S = 60


def report(what: str, value: float, target: float, unit: str, remark: str = "") -> None:
    verdict = "met" if value < target else "MISSED"
    print(f"{what:<44}{value:7.1f} {unit:<3}target {target:4g} {unit:<3}{verdict:<7}{remark}", flush=True)


def time_requests(seeds: Sequence[int]) -> None:
    for policy, scenario, target_ms in ("sto", "edge", 20), ("ro", "edge", 20), ("ilp", "datacenter", 200):
        start = time.process_time()
        episodes = [play(scenario, policy, seed) for seed in seeds]
        ms = 1000 * (time.process_time() - start) / sum(episode.metrics["requests"] for episode in episodes)
        fallbacks = sum(sum(episode.fallbacks.values()) for episode in episodes)
        report(f"{policy} on {scenario}, mean of a request", ms, target_ms, "ms", f"{fallbacks} fallbacks")


def gap_of_optimum(scenario: str, seeds: Sequence[int]) -> None:
    for seed in seeds:
        start = time.process_time()
        episode = play(scenario, "optimum", seed, time_limit=TIME_LIMIT_S)
        cpu_s, bound = time.process_time() - start, episode.plan.bound
        assert bound, "the optimum always states a bound, and these scenarios cost something"
        remark = (
            f"{episode.objective:.6g} against {bound:.6g}, {episode.plan.status}, "
            f"{episode.seconds:.1f} s ({cpu_s:.1f} s of processor)"
        )
        report(
            f"optimum on {scenario}, seed {seed}, gap", 100 * (episode.objective / bound - 1), 5, "%", remark
        )


def time_bound(seeds: Sequence[int]) -> None:
    for scenario, target_s in ("edge", 10), ("datacenter", 60):
        for seed in seeds:
            start = time.perf_counter()
            bound = lower_bound(scenario, seed)
            seconds = time.perf_counter() - start
            remark = (
                f"{bound:.6g}, {bound / play(scenario, 'shadow-price', seed).objective:.0%} of shadow-price"
            )
            report(f"bound on {scenario}, seed {seed}", seconds, target_s, "s", remark)


def tightness(seeds: Sequence[int]) -> None:
    """The bound as a share of the optimum, on episodes small enough for a proof."""
    for name, count in ("license", 20), ("energy", 8), ("rental", 10), ("edge", 20), ("datacenter", 4):
        scenario, shares = load_scenario(name, {"workload.count": count}), []
        for seed in seeds:
            episode = play(scenario, "optimum", seed, time_limit=TIME_LIMIT_S)
            if episode.plan.status == "optimal":
                shares.append(lower_bound(scenario, seed) / episode.objective)
        figures = f"mean {mean(shares):.1%}, least {min(shares):.1%}" if shares else "unknown"
        print(
            f"bound / optimum on {name}, {count} requests: {figures} ({len(shares)} of {len(seeds)} proved)",
            flush=True,
        )


PARTS: dict[str, Callable[[Sequence[int]], None]] = {
    "requests": time_requests,
    **{scenario: partial(gap_of_optimum, scenario) for scenario in ("rental", "license", "energy")},
    "bound": time_bound,
    "tightness": tightness,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="The oracles' times and gaps, against their targets.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--episodes", type=int, default=3, help="validation seeds for each figure")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(PARTS) or arguments.episodes < 1:
        parser.error(f"name parts among {', '.join(PARTS)}, and at least one episode")
    play("edge", "first-fit")  # loads the compiled engine
    for part in arguments.parts or PARTS:
        PARTS[part](VALIDATION_SEEDS[: arguments.episodes])


if __name__ == "__main__":
    main()
