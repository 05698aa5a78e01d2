"""`sfcenv train`."""

from pathlib import Path

from sfcenv.agents import training
from sfcenv.agents.agent import Algorithm
from sfcenv.cli.options import NO_OPTIONS, Flag, Repeated, ScenarioOptions, command_line
from sfcenv.errors import InputError
from sfcenv.scenario.overrides import parse_assignments

_DEFAULT_SECONDS = 60.0


def train(
    *scenarios: str,
    out: Path,
    algo: Algorithm = "search",
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    teacher: str | None = None,
    relative_to: str | None = None,
    config: Path | None = None,
    hyper: Repeated = (),
    device: str = "cpu",
    tensorboard: Path | None = None,
    resume: Flag = False,
    force: Flag = False,
    options: ScenarioOptions = NO_OPTIONS,
) -> None:
    """Train an agent, and keep the one that does best on validation seeds. Ctrl-C keeps it too.

    Parameters
    ----------
    scenarios
        Shipped names or files. One agent learns them all.
    out
        The agent's file, which --policy takes. OUT.checkpoint is written beside it.
    algo
        Cross-entropy search, or the tuning of bid-price; or, from the agents extra, the planner (the
        strongest) or MaskablePPO.
    seconds
        The budget in wall-clock time; 60 if there is no other.
    steps
        The budget in environment steps. With it, one seed gives one result.
    seed
        For the weights and the training episodes.
    teacher
        For ppo: start by imitating this policy.
    relative_to
        For ppo: reward the saving over this policy on the same arrivals.
    config
        A YAML file of hyperparameters, laid over the defaults.
    hyper
        Override a hyperparameter, as in --hyper hidden=16. Repeat it for several.
    device
        For ppo: cpu, cuda, cuda:1, mps or auto.
    tensorboard
        A folder for TensorBoard curves, with the baselines drawn in.
    resume
        Go on from OUT.checkpoint. The budget includes what is spent already.
    force
        Replace an existing agent, once the budget is spent. Until then the new one is in OUT.unfinished.
    """
    policies = {"imitation.teacher": teacher, "relative_to": relative_to}
    named = {key: policy for key, policy in policies.items() if policy is not None}
    if named and algo != "ppo":
        raise InputError("--teacher and --relative-to need --algo ppo")
    agent = training.train(
        *map(options.load, scenarios),
        out=out,
        algorithm=algo,
        seconds=_DEFAULT_SECONDS if seconds is None and steps is None else seconds,
        steps=steps,
        seed=seed,
        config=config,
        hyperparameters=parse_assignments(hyper, "--hyper", "hidden=16") | named,
        device=device,
        tensorboard=tensorboard,
        resume=resume,
        force=force,
        command=command_line(),
    )
    assert agent.training
    print(f"{out}: validation objective {agent.training.validation_objective:.6g}")
