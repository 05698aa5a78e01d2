"""The figures of docs/training.md: the shipped agents against their rivals, on test seeds.

    python benchmarks/agents.py DIR [rivals] [bounds] [agents] [retrained] [hidden] [--jobs N]

Each part named is played into its own folder of DIR, and resumes there. The tables use all that DIR holds.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sfcenv import TEST_SEEDS, load_scenario
from sfcenv.agents import load_agent, shipped_agent_path, train
from sfcenv.benchmark import Contest, Entry, Results, run_benchmark
from sfcenv.benchmark.statistics import paired_difference

AGENTS = ("search", "ppo")
HEURISTICS = ("cen", "orc", "cpf", "ccvp", "ocm")
PAPERS = (*HEURISTICS, "sto", "ro")
ALL, FEW = TEST_SEEDS[:100], TEST_SEEDS[:20]
BOUND_SEEDS, BOUND_SECONDS = TEST_SEEDS[:3], 60
RETRAINING_SEEDS = (1, 2, 3)
AFTER_TEACHER = Path(__file__).parents[1] / "configs/training/ppo-after-teacher.yaml"
SHORT_IMITATION = {
    "imitation": {"teacher": "search", "episodes": 48, "critic_rollouts": 1},
    "validation": {"episodes": 64, "times": 2},
}
RETRAINING: dict[str, dict[str, Any]] = {
    "search": {"steps": 6_000_000},
    "ppo": {"steps": 400_000, "config": AFTER_TEACHER, "hyperparameters": SHORT_IMITATION},
}

Objectives = Mapping[str, Mapping[int, float]]
"""By policy and seed."""


class Case(NamedTuple):
    label: str
    scenario: str
    overrides: Mapping[str, Any]
    rivals: dict[str, range]
    agent: str
    """Which of the shipped agents play."""

    @property
    def seeds(self) -> range:
        return max(self.rivals.values(), key=len)

    def contest(self, entries: Iterable[Entry]) -> Contest:
        return Contest(self.label, load_scenario(self.scenario, self.overrides), tuple(entries))


def on(seeds: range, *policies: str) -> dict[str, range]:
    return dict.fromkeys(policies, seeds)


def zoo(name: str) -> Case:
    topology = {"network.topology.name": f"topozoo/{name}"}
    return Case(f"backbone on {name}", "backbone", topology, on(ALL, *HEURISTICS), "general")


MAIN = [
    Case(name, name, {}, on(ALL, *HEURISTICS, "shadow-price") | on(FEW, "sto", "ro", "ilp"), name)
    for name in ("edge", "datacenter", "backbone")
]
MAIN[0].rivals["sto"] = ALL  # on edge it is too close to ocm to rank on a few seeds
HIDDEN = [
    Case(
        f"{case.label}, hidden",
        case.scenario,
        {"lifetimes": "hidden"},
        on(FEW, *HEURISTICS, "shadow-price"),
        case.agent,
    )
    for case in MAIN
]
UNSEEN = [
    Case("datacenter-large", "datacenter-large", {}, on(FEW, *HEURISTICS), "datacenter"),
    *map(zoo, ("Sprint", "Nsfnet", "AttMpls")),
]
OTHERS = [
    Case(name, name, {}, on(FEW, *HEURISTICS, "shadow-price"), "general")
    for name in ("rental", "license", "energy", "switching-kernel", "switching-dpdk")
]
CASES = [*MAIN, *HIDDEN, *UNSEEN, *OTHERS]


def rivals(_folder: Path) -> list[Contest]:
    return [case.contest(Entry(name, seeds) for name, seeds in case.rivals.items()) for case in CASES]


def bounds(_folder: Path) -> list[Contest]:
    return [case.contest([Entry("bound", BOUND_SEEDS, BOUND_SECONDS)]) for case in MAIN]


def agents(_folder: Path) -> list[Contest]:
    def entries(case: Case) -> Iterator[Entry]:
        for algorithm in AGENTS:
            yield Entry(algorithm, case.seeds, source=shipped_agent_path(algorithm, case.agent))

    return [case.contest(entries(case)) for case in CASES]


def retrained(folder: Path) -> list[Contest]:
    runs = [(algorithm, seed) for algorithm in AGENTS for seed in RETRAINING_SEEDS]
    return [case.contest(trained_anew(folder, case, *run) for run in runs) for case in MAIN]


def hidden(folder: Path) -> list[Contest]:
    return [case.contest([trained_anew(folder, case, "search", RETRAINING_SEEDS[0])]) for case in HIDDEN]


def trained_anew(folder: Path, case: Case, algorithm: str, seed: int) -> Entry:
    path, options = retrained_path(folder, case, algorithm, seed), RETRAINING[algorithm]
    if not path.with_suffix(".done").exists():
        scenario = load_scenario(case.scenario, case.overrides)
        train(scenario, out=path, algorithm=algorithm, seed=seed, force=True, **options)
        path.with_suffix(".done").touch()
    return Entry(f"{algorithm} {seed}", case.seeds, source=path)


def retrained_path(folder: Path, case: Case, algorithm: str, seed: int) -> Path:
    return folder / "weights" / f"{algorithm}-{case.label}-{seed}.json"


PARTS = {part.__name__: part for part in (rivals, bounds, agents, retrained, hidden)}


def read_objectives(folder: Path) -> dict[str, Objectives]:
    objectives: dict[str, Any] = defaultdict(dict)
    for part in PARTS:
        if (folder / part).is_dir():
            results = Results(folder / part)
            if results.failures:
                raise SystemExit(f"episodes failed in {folder / part}")
            for contest, entry in results.manifest.entries():
                played = objectives[contest.label][entry.name] = results.values(contest.label, entry.name)
                if len(played) < entry.episodes:
                    raise SystemExit(f"the part {part} is unfinished; name it again to resume it")
    return objectives


def on_shared_seeds(*played: Mapping[int, float]) -> list[np.ndarray]:
    seeds = sorted(set.intersection(*map(set, played)))
    return [np.array([values[seed] for seed in seeds]) for values in played]


def mean_text(values: Mapping[int, float]) -> str:
    value = np.mean(list(values.values()))
    return f"{value:,.0f}" if value >= 1000 else f"{value:#.4g}"


def change(objectives: Objectives, policy: str, rival: str) -> str:
    """The paired difference and the half-width of its 95% interval, as shares of the rival's mean."""
    ours, theirs = on_shared_seeds(objectives[policy], objectives[rival])
    difference = paired_difference(ours, theirs)
    return f"{difference.mean / theirs.mean():+.1%} ± {difference.margin / theirs.mean():.1%}"


def best_of_papers(objectives: Objectives) -> str:
    """The one that the agent `search` is least far below, each on all the seeds that it played."""

    def ratio(name: str) -> float:
        theirs, ours = on_shared_seeds(objectives[name], objectives["search"])
        return float(theirs.mean() / ours.mean())

    return min((name for name in PAPERS if name in objectives), key=ratio)


def comparison(
    cases: Sequence[Case], results: Mapping[str, Objectives], others: Sequence[str], also: Sequence[str] = ()
) -> Iterator[list[str]]:
    yield [
        "scenario",
        "agent",
        "objective",
        "against the papers' best",
        *(f"against `{name}`" for name in others),
    ]
    for case in cases:
        objectives = results[case.label]
        best = best_of_papers(objectives)
        for agent in filter(objectives.__contains__, (*AGENTS, *also)):
            first = f"{change(objectives, agent, best)} (`{best}`, {len(objectives[best])} seeds)"
            yield [
                case.label,
                f"`{agent}`",
                mean_text(objectives[agent]),
                first,
                *(change(objectives, agent, name) for name in others),
            ]


def gaps(results: Mapping[str, Objectives]) -> Iterator[list[str]]:
    policies = ("ilp", "shadow-price", *AGENTS)
    yield ["scenario", "papers' best", "bound", *(f"`{name}`" for name in policies)]
    for case in MAIN:
        names = (best_of_papers(results[case.label]), "bound", *policies)
        played = on_shared_seeds(*(results[case.label][name] for name in names))
        best, bound, *others = (values.mean() for values in played)
        yield [
            case.label,
            f"{best:,.0f}",
            f"{bound:,.0f}",
            *(f"{(best - other) / (best - bound):.0%}" for other in others),
        ]


def spreads(folder: Path, results: Mapping[str, Objectives]) -> Iterator[list[str]]:
    yield ["scenario", "agent", "objectives", "the worst against the papers' best", "most CPU seconds"]
    for case in MAIN:
        objectives = results[case.label]
        for algorithm in AGENTS:
            names = [f"{algorithm} {seed}" for seed in RETRAINING_SEEDS]
            worst = max(names, key=lambda name: sum(objectives[name].values()))
            records = [
                load_agent(retrained_path(folder, case, algorithm, seed)).training
                for seed in RETRAINING_SEEDS
            ]
            yield [
                case.label,
                f"`{algorithm}`",
                " / ".join(mean_text(objectives[name]) for name in names),
                change(objectives, worst, best_of_papers(objectives)),
                f"{max(record.cpu_seconds for record in records):.0f}",
            ]


def print_table(title: str, rows: Iterable[list[str]]) -> None:
    header, *body = rows
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *body):
        print(f"| {' | '.join(row)} |")


def print_tables(folder: Path) -> None:
    if not ((folder / "rivals").is_dir() and (folder / "agents").is_dir()):
        print("the tables need the parts rivals and agents")
        return
    results = read_objectives(folder)
    print_table("Where they were trained", comparison(MAIN, results, ("ilp", "shadow-price")))
    print_table("With lifetimes hidden", comparison(HIDDEN, results, ("shadow-price",), also=("search 1",)))
    print_table("On networks that they never saw", comparison(UNSEEN, results, ()))
    print_table("The general agents on the other scenarios", comparison(OTHERS, results, ("shadow-price",)))
    if (folder / "bounds").is_dir():
        print_table("The share of the gap to the hindsight bound that is closed", gaps(results))
    if (folder / "retrained").is_dir():
        print_table("Short runs from three training seeds", spreads(folder, results))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)}")
    for part in options.parts:
        run_benchmark(PARTS[part](options.folder), options.folder / part, jobs=options.jobs)
    print_tables(options.folder)


if __name__ == "__main__":
    main()
