"""What the records in tests/stability hold: golden episodes, and the public interface."""

import dataclasses
import hashlib
import inspect
import re
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np
from pydantic import BaseModel

import sfcenv
from sfcenv.cli import _COMMANDS, main
from sfcenv.scenario import shipped_scenarios

GOLDEN = Path(__file__).parents[1] / "stability" / "golden.json"
INTERFACE = GOLDEN.with_name("interface.txt")

PUBLIC_MODULES = (
    "sfcenv",
    "sfcenv.agents",
    "sfcenv.agents.sb3",
    "sfcenv.benchmark",
    "sfcenv.benchmark.report",
    "sfcenv.envs.sb3",
    "sfcenv.normalisers",
    "sfcenv.normalisers.sb3",
)
INTERNAL_METHODS = ("sfcenv.InputError.within", "sfcenv.InputError.from_source")


def golden_episode(scenario):
    """A run of random allowed servers. Floats are sums, compared with a tolerance; all else is hashed."""
    env, rng, choices = sfcenv.PlacementEnv(scenario), Random(0), hashlib.sha256()
    observation, info = env.reset(seed=sfcenv.VALIDATION_SEEDS[0])
    servers, request = 0, 0
    while "metrics" not in info:
        servers += observation["servers"].sum(axis=0, dtype=float)
        request += observation["request"].astype(float)
        choices.update(info["action_mask"].tobytes())
        allowed = np.flatnonzero(info["action_mask"])
        observation, *_, info = env.step(allowed[int(rng.random() * (len(allowed) - 1))])
    choices.update(
        repr([placement and placement.model_dump() for placement in env.plan().placements]).encode()
    )
    sums = zip((*sfcenv.SERVER_FEATURES, *sfcenv.REQUEST_FEATURES), (*servers, *request), strict=True)
    figures = info["metrics"] | {f"sum of {name}": total for name, total in sums}
    return {"masks and placements": choices.hexdigest()[:16]} | {
        k: float(f"{v:.10g}") for k, v in figures.items()
    }


def public_names():
    modules = map(import_module, PUBLIC_MODULES)
    return {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }


def own_bases(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith("sfcenv")]


def interface():
    """A line for each public name, argument and flag."""
    lines = {f"scenario {name}" for name in shipped_scenarios()}
    lines |= {f"policy {name}" for name in sfcenv.registered_policies()}
    for name, value in public_names().items():
        lines |= set(_describe(name, value))
    for command in _COMMANDS:
        with redirect_stdout(StringIO()) as text, patch.dict("os.environ", COLUMNS="300"):
            main([command, "--help"])
        lines |= {f"sfcenv {command} {flag}" for flag in re.findall(r"(?m)^\W+?(--[a-z-]+)", text.getvalue())}
    return {line for line in lines if "._" not in line and not line.startswith(INTERNAL_METHODS)}


def _describe(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _arguments(name, value)
    elif inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        yield from (
            f"{name}.{field}" for field in (value.model_fields if issubclass(value, BaseModel) else fields)
        )
        for member, item in {
            k: v for base in reversed(own_bases(value)) for k, v in vars(base).items()
        }.items():
            if member == "__init__" and name not in NOT_BUILT_BY_USERS:
                yield from _arguments(name, item)
            elif not member.startswith(("_", "model_")):
                yield from _describe(f"{name}.{member}", item)


NOT_BUILT_BY_USERS = {
    f"sfcenv.{name}"
    for name in (
        "BatchDecision",
        "Decision",
        "Episode",
        "Infrastructure",
        "PlanReport",
        "Scenario",
        "Trial",
        "UsageOverTime",
    )
}


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self":
            place = "keyword" if argument.kind == argument.KEYWORD_ONLY else position
            yield f"{name}({place}: {argument.name}{'' if argument.default is argument.empty else '='})"
