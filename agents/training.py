"""The training loop of every algorithm: the budget, validation, the best agent and checkpoints."""

import math
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import Progress

import sfcenv
from sfcenv.agents.agent import Agent, Algorithm, Weights
from sfcenv.agents.bid_price.learner import BidPriceLearner
from sfcenv.agents.checkpoints import Checkpoint, read_checkpoint
from sfcenv.agents.destination import Destination, claimed
from sfcenv.agents.files import load_agent
from sfcenv.agents.learner import Learner, Update
from sfcenv.agents.playing import mean_objective
from sfcenv.agents.record import Budget, TrainedOn, TrainingRecord
from sfcenv.agents.search.learner import CrossEntropySearch
from sfcenv.agents.settings import (
    BidPriceSettings,
    Hyperparameters,
    PlannerSettings,
    PpoSettings,
    SearchSettings,
    Validation,
    load_settings,
)
from sfcenv.errors import InputError, MissingExtraError
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.seeds import checked_seed
from sfcenv.validation import validate

if TYPE_CHECKING:
    from sfcenv.agents.curves import Curves


def train(
    *scenarios: ScenarioSource,
    out: str | os.PathLike[str],
    algorithm: Algorithm = "search",
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    config: str | os.PathLike[str] | None = None,
    hyperparameters: Mapping[str, Any] | None = None,
    device: str = "cpu",
    tensorboard: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    quiet: bool = False,
    command: str | None = None,
) -> Agent:
    """Train one of sfcenv's agents, as `sfcenv train` does.

    Parameters
    ----------
    *scenarios
        Shipped names, paths, dicts or `Scenario`s. One agent learns them all.
    out
        The agent's file. It holds the best agent so far all along, also after a `KeyboardInterrupt`, and a
        checkpoint is written beside it.
    algorithm
        `"search"` or `"bid-price"`, or with the `agents` extra `"planner"` or `"ppo"`.
    seconds
        The budget in time by the clock. Of two budgets, the first that is spent ends the training.
    steps
        The budget in environment steps. With it, one seed gives the same weights every time, on one kind of
        processor and the same library versions.
    seed
        Decides the first weights and the training episodes.
    config
        A YAML file of hyperparameters, laid over the algorithm's defaults.
    hyperparameters
        Single hyperparameters by dotted key, laid over both.
    device
        torch's device for PPO. Only `"cpu"` is tested.
    tensorboard
        A folder for TensorBoard's curves.
    resume
        Whether to go on from the checkpoint, with the same scenarios, seed and hyperparameters. The budget
        includes what is spent.
    force
        Whether to replace an existing agent. It stays until the budget is spent, and the best new agent so
        far is meanwhile in the file named as `out` with `.unfinished` added.
    quiet
        Whether to leave out the progress on stderr.
    command
        Text that is stored in the file as the way to repeat the training.

    Returns
    -------
    Agent
        The agent that did best on the validation seeds.

    Raises
    ------
    InputError
        If there is no budget, a setting is wrong, `out` exists without `resume` or `force`, or another
        training is writing to it.

    Examples
    --------
    >>> from sfcenv.agents import load_agent, train
    >>> agent = train("edge", out="agent.json", steps=1, quiet=True)  # a real run takes millions
    >>> load_agent("agent.json").algorithm
    'search'
    """
    if not scenarios:
        raise InputError("name at least one scenario to train on")
    if seconds is None and steps is None:
        raise InputError("give a budget, in seconds or in steps")
    loaded, path = [load_scenario(scenario) for scenario in scenarios], Path(out)
    settings = load_settings(algorithm, config, hyperparameters)
    record = TrainingRecord(
        commands=(command,) if command else (),
        scenarios=tuple(TrainedOn(name=scenario.name, digest=scenario.digest) for scenario in loaded),
        seed=checked_seed(seed),
        budget=validate(Budget, {"seconds": seconds, "steps": steps}),
        settings=settings.model_dump(mode="json"),
        sfcenv_version=sfcenv.__version__,
    )
    with ExitStack() as stack:
        destination = stack.enter_context(claimed(path, resume=resume, force=force))
        checkpoint = _continued(destination.checkpoint, record) if resume else None
        if checkpoint:  # a hyperparameter that is newer than it keeps the value that changes nothing
            settings = validate(type(settings), checkpoint.record.settings)
        learner = _learner(loaded, settings, seed, device)
        curves = None
        if tensorboard:
            from sfcenv.agents.curves import Curves

            curves = stack.enter_context(closing(Curves(Path(tensorboard), loaded, settings.validation)))
        console = Console(stderr=True, quiet=quiet, highlight=False, markup=False, soft_wrap=True)
        bar = Progress(console=console, transient=True)
        if console.is_terminal:
            stack.enter_context(bar)
        run = _TrainingLoop(learner, loaded, settings.validation, record, destination, bar, curves)
        if checkpoint:
            run.restore(checkpoint)
        run.spend_budget()
        destination.finish()
        return load_agent(path)


class _TrainingLoop:
    def __init__(
        self,
        learner: Learner,
        scenarios: Sequence[Scenario],
        validation: Validation,
        record: TrainingRecord,
        destination: Destination,
        bar: Progress,
        curves: "Curves | None",
    ) -> None:
        self._learner, self._record, self._destination = learner, record, destination
        self._bar, self._task, self._curves = bar, bar.add_task("training", total=1), curves
        self._validated = [(scenario, validation.seeds(scenario)) for scenario in scenarios]
        self._times = validation.times
        self._best: Weights = {}

    def restore(self, checkpoint: Checkpoint) -> None:
        self._record, self._best = checkpoint.record, checkpoint.best
        self._learner.restore(checkpoint.learner)

    def spend_budget(self) -> None:
        scenario, seeds = self._validated[0]
        mean_objective(self._learner.agent(), scenario, seeds[:1])  # compiles, free of charge
        self._wall_clock, self._cpu_clock = time.perf_counter(), time.process_time()
        try:
            if not self._best:
                self._validate()
            while (progress := self._progress) < 1:
                update = self._improve()
                if update.ends_a_stage or int(self._progress * self._times) > int(progress * self._times):
                    self._validate()
        except KeyboardInterrupt:
            self._validate()
            kept = self._destination.agent
            self._bar.print(f"interrupted; the best agent so far is in {kept}, and --resume goes on")
            raise

    @property
    def _progress(self) -> float:
        return self._record.budget.share_spent(self._record.seconds, self._record.steps)

    def _amend_record(self, **changes: Any) -> None:
        self._record = self._record.model_copy(update=changes)

    def _improve(self) -> Update:
        update = self._learner.improve(self._progress)
        wall_clock, cpu_clock = time.perf_counter(), time.process_time()
        self._amend_record(
            steps=self._record.steps + update.steps,
            seconds=round(self._record.seconds + wall_clock - self._wall_clock, 4),
            cpu_seconds=round(self._record.cpu_seconds + cpu_clock - self._cpu_clock, 4),
        )
        self._wall_clock, self._cpu_clock = wall_clock, cpu_clock
        self._bar.update(self._task, completed=self._progress)
        if self._curves:
            self._curves.add_update(self._record.steps, update.figures)
        return update

    def _validate(self) -> None:
        """Keep the agent if it is the best so far, and write both files."""
        agent = self._learner.agent()
        means = [mean_objective(agent, scenario, seeds) for scenario, seeds in self._validated]
        objective = math.prod(mean ** (1 / len(means)) for mean in means)  # no scenario's unit outweighs
        if self._record.validation_objective is None or objective < self._record.validation_objective:
            self._best = agent.weights
            self._amend_record(validation_objective=objective, best_at_step=self._record.steps)
        checkpoint = Checkpoint(self._record, self._best, self._learner.state())
        self._destination.save(type(agent)(self._best, self._record), checkpoint)
        self._bar.print(
            f"{min(self._progress, 1):4.0%} {self._record.seconds:6.0f} s {self._record.steps:>13,} steps"
            f"   validation objective {objective:<9.6g} best {self._record.validation_objective:.6g}"
        )
        if self._curves:
            self._curves.add_validation(self._record.steps, means)


def _learner(scenarios: Sequence[Scenario], settings: Hyperparameters, seed: int, device: str) -> Learner:
    if isinstance(settings, PpoSettings):
        try:
            from sfcenv.agents.ppo.learner import PpoLearner
        except ImportError as error:
            raise MissingExtraError("training by PPO", "agents") from error
        return PpoLearner(scenarios, settings, seed, device)
    if device not in ("cpu", "auto"):
        raise InputError(f"only ppo can train on {device!r}; the others use the cpu", ("device",))
    if isinstance(settings, PlannerSettings):
        from sfcenv.agents.planner.learner import PlannerLearner

        return PlannerLearner(scenarios, settings, seed)
    if isinstance(settings, BidPriceSettings):
        return BidPriceLearner(scenarios, settings, seed)
    assert isinstance(settings, SearchSettings)
    return CrossEntropySearch(scenarios, settings, seed)


def _agrees(earlier: object, wanted: object) -> bool:
    if isinstance(earlier, Mapping) and isinstance(wanted, Mapping):
        return all(key in wanted and _agrees(value, wanted[key]) for key, value in earlier.items())
    return earlier == wanted


def _continued(path: Path, wanted: TrainingRecord) -> Checkpoint:
    """The checkpoint under the new budget, if it is of the same training otherwise."""
    checkpoint = read_checkpoint(path)
    earlier = checkpoint.record
    for field in ("scenarios", "seed", "settings"):
        if not _agrees(getattr(earlier, field), getattr(wanted, field)):
            begun = f", which began as: {earlier.commands[0]}" if earlier.commands else ""
            raise InputError(
                f"cannot resume: the {field} must be as in the earlier run{begun}", source=str(path)
            )
    if wanted.budget.share_spent(earlier.seconds, earlier.steps) >= 1:
        spent = f"{earlier.seconds:.0f} seconds and {earlier.steps:,} steps are spent already"
        raise InputError(f"{spent}; the budget counts them, so give a larger one", source=str(path))
    changes = {"budget": wanted.budget, "commands": earlier.commands + wanted.commands}
    return checkpoint._replace(record=earlier.model_copy(update=changes))
