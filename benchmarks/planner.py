"""The tables of docs/planner.md: what each part of the planner gives, and training it on a new scenario."""

import tempfile
import time
from functools import partial
from pathlib import Path

from measuring import MAIN, excess, objectives, percent, run_parts, shipped
from results import against_reference

from sfcenv import load_scenario
from sfcenv.agents import save_agent, train
from sfcenv.benchmark.shifts import AXES, shifted
from sfcenv.cli import main as sfcenv_command

EPISODES, STEPS, TRAINING_SEEDS, OWN_SECONDS = 100, 800_000, (1, 2, 3), 60
FROM_SCRATCH = {"from_general": False, "from_bid_price": False}


def ablation(folder: Path) -> None:
    """Short runs, so that each part is compared at the same budget."""
    runs = {f"seed {seed}": {"seed": seed, "hyperparameters": FROM_SCRATCH} for seed in TRAINING_SEEDS}
    runs["unshared arrivals"] = {
        "seed": TRAINING_SEEDS[0],
        "hyperparameters": FROM_SCRATCH | {"shared_arrivals": False},
    }
    for name in MAIN:
        paths = {run: folder / f"{name} {run}.json" for run in (*runs, "search alone")}
        whole, *_ = (
            train(name, out=paths[run], algorithm="planner", steps=STEPS, quiet=True, **options)
            for run, options in runs.items()
        )
        without_value = {key: array * (key == "usual") for key, array in whole.weights.items()}
        save_agent(type(whole)(without_value), paths["search alone"])
        for run, path in paths.items():
            costs = (objectives(shipped(name), policy, EPISODES) for policy in (path, "shadow-price"))
            print(f"{name}, {run}: {percent(excess(*costs))}", flush=True)


def own_scenarios(folder: Path) -> None:
    """The one that `sfcenv init` writes, and the same crowded and enlarged, with the default settings."""
    sfcenv_command(["init", str(folder / "starter.yaml")])
    starter = load_scenario(folder / "starter.yaml")
    crowded, large = shifted(starter, AXES["load"], "3"), shifted(starter, AXES["size"], "8")
    for name, scenario in {"starter": starter, "crowded": crowded, "large": large}.items():
        own, start = folder / f"{name}.json", time.process_time()
        train(scenario, out=own, algorithm="planner", seconds=OWN_SECONDS, quiet=True)
        print(f"{name}: {time.process_time() - start:.0f} CPU seconds, with the tuning of bid-price")
        for label, policy in (("trained on it", own), ("the general planner", "planner")):
            print(f"{name}, {label}: {percent(against_reference(scenario, policy))}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_parts(
            __doc__, **{part.__name__: partial(part, Path(folder)) for part in (ablation, own_scenarios)}
        )
