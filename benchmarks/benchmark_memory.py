"""The peak memory of a benchmark, after few episodes and after many. It runs on Linux."""

import resource

from sfcenv import VALIDATION_SEEDS
from sfcenv.benchmark import contests, run_benchmark
from sfcenv.benchmark.report import Report

POLICIES = ("first-fit", "orc")


def main() -> None:
    for episodes in (100, 10_000):
        seeds = VALIDATION_SEEDS[: episodes // len(POLICIES)]
        planned = contests(["license"], POLICIES, seeds, overrides={"workload.count": 2})
        str(Report(run_benchmark(planned, jobs=0, quiet=True)))
        print(f"{episodes:>6,} episodes: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.1f} MB")


if __name__ == "__main__":
    main()
