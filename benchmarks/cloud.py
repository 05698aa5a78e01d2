"""Fit the scenario `cloud` to a trace of virtual machines, and compare the two.

    python benchmarks/cloud.py TRACE [POLICY,POLICY,...] [EPISODES]

The trace needs arrivals, ends and a column of batches. Only its training part is fitted. Policies are
ranked on the test seeds of both, and not at all if none is given.
"""

import sys
from pathlib import Path

import numpy as np
import yaml
from measuring import excess, objectives, percent
from scipy import special, stats

from sfcenv import TRAINING_SEEDS, load_scenario
from sfcenv.readers.trace_files import read_trace
from sfcenv.scenario import Scenario
from sfcenv.scenario.trace_parts import TraceParts, batch_numbers

LONGEST_H = 24
LOAD_ERLANGS = 40
KINDS = 6
SLOT_H = 1 / 12
TURN = 2 * np.pi / 24


def training_part(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each request's arrival and duration, and the size of its batch."""
    trace = read_trace(path, {}, None)
    settings = {"workload.trace": {"path": path, "max_duration_h": LONGEST_H}}
    workload = load_scenario("datacenter", settings).workload
    rows = workload.recorded().rows
    rows = rows[: TraceParts(len(rows), workload.count).training_rows]
    labels = trace.batches[np.argsort(trace.values["arrival_h"], kind="stable")][: len(rows)]
    batches = batch_numbers(labels, rows["arrival_h"])
    _, members, sizes = np.unique(batches, return_inverse=True, return_counts=True)
    return rows["arrival_h"] - rows["arrival_h"][0], rows["duration_h"], sizes[members]


def fit_kinds(durations: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, mean sizes and mean durations, by expectation maximisation over the requests.

    A request finds itself in a geometric batch of n with probability n p^2 (1 - p)^(n - 1). A duration
    that was cut is censored. The fit is the best of ten starts.
    """
    (hours, size), counts = np.unique([durations, sizes], axis=1, return_counts=True)
    ended, rng, fits = hours < LONGEST_H, np.random.default_rng(0), []
    for _ in range(10):
        weight = np.full((KINDS, 1), 1 / KINDS)
        mean_size, mean_h = 1 + rng.exponential(5, (KINDS, 1)), np.exp(rng.uniform(-2, 4, (KINDS, 1)))
        for _ in range(500):
            of_size = special.xlog1py(size - 1, -1 / mean_size) - 2 * np.log(mean_size)
            joint = np.log(weight) + of_size - hours / mean_h - ended * np.log(mean_h)
            shares = special.softmax(joint, axis=0) * counts
            weight = shares.sum(axis=1, keepdims=True)
            mean_size = ((shares @ size)[:, None] / weight + 1) / 2
            mean_h = ((shares @ hours) / (shares @ ended))[:, None]
            weight /= weight.sum()
        fits.append((special.logsumexp(joint, axis=0) @ counts, np.hstack([weight, mean_size, mean_h])))
    best = max(fits, key=lambda fit: fit[0])[1]
    return best[best[:, 2].argsort()].T


def fit_cycle(arrivals: np.ndarray) -> tuple[float, float]:
    """The swing and the peak hour, from the first harmonic of the whole days."""
    harmonic = 2 * np.exp(1j * TURN * arrivals[arrivals < arrivals[-1] // 24 * 24]).mean()
    return abs(harmonic), np.angle(harmonic) / TURN % 24


def fitted_arrivals(arrivals: np.ndarray, durations: np.ndarray, sizes: np.ndarray) -> dict[str, object]:
    weights, mean_sizes, mean_hours = fit_kinds(durations, sizes)
    mean_h = weights @ (-mean_hours * np.expm1(-LONGEST_H / mean_hours))
    swing, peak_h = fit_cycle(arrivals)
    kinds = zip(weights, mean_sizes, mean_hours, strict=True)
    return {
        "kind": "tenants",
        "rate_per_h": rounded(LOAD_ERLANGS / mean_h),
        "swing": rounded(swing),
        "peak_h": rounded(peak_h),
        "max_duration_h": LONGEST_H,
        "batches": [
            dict(zip(("weight", "mean_size", "mean_duration_h"), map(rounded, kind), strict=True))
            for kind in kinds
        ],
    }


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def statistics(arrivals: np.ndarray, durations: np.ndarray, sizes: np.ndarray) -> dict[str, float]:
    in_slots = np.bincount(((arrivals + 1e-6) / SLOT_H).astype(int))[:-1]
    return {
        "median duration, h": np.median(durations),
        "mean duration, h": durations.mean(),
        "coefficient of variation of the durations": stats.variation(durations),
        "share of the hours in the longest tenth": np.sort(durations)[-len(durations) // 10 :].sum()
        / durations.sum(),
        f"share that lasts {LONGEST_H} h": np.mean(durations >= LONGEST_H),
        "mean size of a batch": 1 / np.mean(1 / sizes),
        "mean size of a request's own batch": sizes.mean(),
        "variance over mean of the arrivals in 5 minutes": in_slots.var() / in_slots.mean(),
        "daily swing": fit_cycle(arrivals)[0],
    }


def generated(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows = load_scenario("cloud", {"workload.count": count}).workload.draw(TRAINING_SEEDS[0]).rows
    _, members, sizes = np.unique(rows["arrival_h"], return_inverse=True, return_counts=True)
    return rows["arrival_h"], rows["duration_h"], sizes[members]


def print_rankings(scenarios: dict[str, Scenario], policies: list[str], episodes: int) -> None:
    """Each policy's mean objective, and how many percent that is above the best policy's."""
    means = []
    for name, scenario in scenarios.items():
        costs = {policy: objectives(scenario, policy, episodes) for policy in policies}
        means.append([own.mean() for own in costs.values()])
        ranked = sorted(costs.items(), key=lambda pair: pair[1].mean())
        print(f"\n{name}, {episodes} test episodes")
        for policy, own in ranked:
            print(f"{policy:>14} {own.mean():8.1f}  {percent(excess(own, ranked[0][1]))}")
    print(f"\nKendall's tau between the rankings: {stats.kendalltau(*means).statistic:.2f}")


def main(path: Path, policies: str = "", episodes: str = "100") -> None:
    recorded = training_part(path)
    print(yaml.safe_dump({"arrivals": fitted_arrivals(*recorded)}, sort_keys=False, default_flow_style=None))
    of_trace, of_cloud = statistics(*recorded), statistics(*generated(1_000_000))
    print(f"{'':50}{'trace':>8}{'cloud':>8}")
    for name, value in of_trace.items():
        print(f"{name:50}{value:8.2f}{of_cloud[name]:8.2f}")
    if policies:
        trace = {"path": path, "load_erlangs": LOAD_ERLANGS, "max_duration_h": LONGEST_H}
        scenarios = {
            "trace": load_scenario("cloud", {"workload.trace": trace}),
            "cloud": load_scenario("cloud"),
        }
        print_rankings(scenarios, policies.split(","), int(episodes))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
