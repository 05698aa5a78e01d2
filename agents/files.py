"""An agent's file: plain weights and their metadata, as JSON. Loading one runs no code."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from sfcenv.agents.agent import Agent, Algorithm, Floats, Shapes, Weights, require_arrays
from sfcenv.agents.bid_price.agent import BidPriceAgent, bid_price_shapes, placer_in
from sfcenv.agents.planner.agent import PlannerAgent
from sfcenv.agents.planner.weights import PLANNER_FEATURES, shapes_of
from sfcenv.agents.ppo.agent import PpoAgent, ppo_shapes
from sfcenv.agents.record import TrainingRecord
from sfcenv.agents.search.agent import SearchAgent, search_shapes
from sfcenv.checker.reading import read_json_model
from sfcenv.envs.spaces import REQUEST_FEATURES, SERVER_FEATURES
from sfcenv.errors import InputError, errors_from, require_known
from sfcenv.files import first_bytes, write_atomically
from sfcenv.validation import Count, Model, known_version

FORMAT = "sfcenv-agent"
FORMAT_VERSION = 1

FEATURES = {"servers": SERVER_FEATURES, "request": REQUEST_FEATURES}


class _AgentFile(Model):
    format: str
    version: Annotated[Count, known_version(FORMAT_VERSION)]
    algorithm: Algorithm
    features: Mapping[str, tuple[str, ...]]
    training: TrainingRecord | None = None
    weights_sha256: str
    weights: Mapping[str, list[Any]]

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError("is no agent file; `sfcenv train` writes one")
        return data


def save_agent(agent: Agent, path: str | os.PathLike[str]) -> None:
    """Write an agent's weights and training record as JSON.

    Parameters
    ----------
    agent
        The agent, as `train` or `load_agent` returns it.
    path
        The file, which is replaced atomically.
    """
    heading = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "algorithm": agent.algorithm,
        "features": _features_of(agent.algorithm),
        "training": agent.training and agent.training.model_dump(mode="json"),
        "weights_sha256": _checksum(agent.weights),
    }
    lines = [f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in heading.items()]
    arrays = [f"    {json.dumps(name)}: {_as_json(array)}" for name, array in agent.weights.items()]
    text = "{\n" + "".join(lines) + '  "weights": {\n' + ",\n".join(arrays) + "\n  }\n}\n"
    write_atomically(Path(path), text)


def is_agent_file(path: Path) -> bool:
    """Whether the file starts as `save_agent` starts one, whatever damage follows."""
    return first_bytes(path).startswith(f'{{\n  "format": "{FORMAT}"'.encode())


def load_agent(path: str | os.PathLike[str]) -> Agent:
    """Read an agent that `sfcenv train` or `save_agent` wrote. Loading runs no code.

    Parameters
    ----------
    path
        The agent's JSON file.

    Returns
    -------
    Agent
        A policy that plays without torch.

    Raises
    ------
    InputError
        If the file is damaged, is of a later version, or was trained on other features.
    """
    file = read_json_model(path, _AgentFile, "trained agent")
    with errors_from(path):
        return _agent_from(file)


def _agent_from(file: _AgentFile) -> Agent:
    for part, names in _features_of(file.algorithm).items():
        _check_features(part, file.features.get(part, ()), names)
    weights = {name: _as_array(name, values) for name, values in file.weights.items()}
    agent_type, shapes = _type_and_shapes(file.algorithm, weights)
    for name in weights:
        require_known("array", name, shapes, "weights")
    require_arrays(weights, shapes)
    if _checksum(weights) != file.weights_sha256:
        raise InputError("do not match weights_sha256, so the file is damaged", ("weights",))
    return agent_type(weights, file.training)


def _features_of(algorithm: Algorithm) -> Mapping[str, Sequence[str]]:
    return {} if algorithm == "bid-price" else PLANNER_FEATURES if algorithm == "planner" else FEATURES


def _check_features(part: str, theirs: tuple[str, ...], ours: Sequence[str]) -> None:
    if theirs != tuple(ours):
        differing = ", ".join(sorted({*theirs} ^ {*ours})) or "their order"
        cause = f"the agent was trained on other features than this sfcenv has ({differing}); train it again"
        raise InputError(cause, ("features", part))


def _type_and_shapes(algorithm: Algorithm, weights: Weights) -> tuple[type[Agent], Shapes]:
    """A few arrays tell the sizes, such as the number of hidden units, and with them the shapes of all."""
    if algorithm == "planner":
        return PlannerAgent, shapes_of(weights)
    if algorithm == "bid-price":
        return BidPriceAgent, bid_price_shapes(placer_in(weights))
    if algorithm == "search":
        return SearchAgent, search_shapes(hidden=len(weights.get("score.output", ())))
    return PpoAgent, ppo_shapes(hidden=len(weights.get("first.bias", ())))


def _as_array(name: str, values: list[Any]) -> Floats:
    try:
        with np.errstate(over="ignore"):
            return np.array(values, np.float32)
    except (TypeError, ValueError, OverflowError):
        raise InputError("must be a rectangular array of numbers", ("weights", name)) from None


def _as_json(array: Floats) -> str:
    """The array as JSON, with the fewest digits that give the same float32 back."""
    return json.dumps(array.astype(np.float32).astype(str).astype(float).tolist(), separators=(",", ":"))


def _checksum(weights: Weights) -> str:
    content = b"".join(weights[name].astype("<f4").tobytes() for name in sorted(weights))
    return hashlib.sha256(content).hexdigest()
