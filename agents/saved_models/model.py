"""A saved Stable-Baselines3 model as a policy."""

import inspect
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from gymnasium import spaces
from stable_baselines3.common.vec_env import VecNormalize

from sfcenv.agents.saved_models.archive import Archive
from sfcenv.agents.saved_models.normalising import read_statistics, statistics_beside
from sfcenv.agents.saved_models.views import ModelView, view_for
from sfcenv.envs.settings import OBSERVATIONS, observer_for
from sfcenv.errors import InputError, errors_from
from sfcenv.notes import counted, note
from sfcenv.policies import Decision
from sfcenv.policies.fitted import StoredModel
from sfcenv.policies.importing import search_in
from sfcenv.scenario import Infrastructure, Scenario

_archive = lru_cache(maxsize=2)(Archive)


class _Player(NamedTuple):
    """The model, fitted to one scenario."""

    scenario: Scenario
    view: ModelView
    network: Any
    takes_masks: bool
    statistics: VecNormalize | None


class SavedModel(StoredModel):
    """Takes the model's likeliest action. It holds the files' bytes, so that a worker needs no file."""

    def __init__(self, path: Path) -> None:
        self._path, self._model = path, path.read_bytes()
        self._statistics: tuple[bytes, Path] | None = None
        self._player: _Player | None = None
        self._memory: Any = None  # of a recurrent network
        search_in(Path.cwd(), path.resolve().parent)  # for the classes of a custom network
        with errors_from(path):
            if _archive(self._model).saw_normalised_observations:
                found = statistics_beside(path)
                self._statistics = found.read_bytes(), found
                self._read_statistics()
                note(f"{path} plays with the VecNormalize statistics in {found}")

    @property
    def content(self) -> bytes:
        return self._model + (self._statistics[0] if self._statistics else b"")

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_player": None, "_memory": None}

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self._memory = None

    def prepare(self, scenario: Scenario) -> None:
        if self._player is None or self._player.scenario is not scenario:
            with errors_from(self._path):
                self._player = self._fit(scenario)

    def _fit(self, scenario: Scenario) -> _Player:
        archive, servers = _archive(self._model), len(scenario.infrastructure.servers)
        by_setting = {setting: observer_for(setting, [scenario]).space(scenario) for setting in OBSERVATIONS}
        view = view_for(archive.observation_space, by_setting)
        is_resized = view is None or _shapes(view.space) != _shapes(archive.observation_space)
        if view and is_resized and self._statistics:
            raise self._misfit(scenario, view, "its VecNormalize statistics are for those sizes alone")
        network = view and archive.network(view.space, servers)
        if view is None or network is None:
            raise self._misfit(scenario, view, "its network takes no other size")
        takes_masks = "action_masks" in inspect.signature(network.predict).parameters
        return _Player(scenario, view, network, takes_masks, self._read_statistics())

    def act(self, decision: Decision) -> int:
        self.prepare(decision._batch.scenario)
        assert self._player
        _, view, network, takes_masks, statistics = self._player
        observation = view.arrange(decision.observe(view.setting))
        if statistics is not None:
            observation = statistics.normalize_obs(observation)
        masks = {"action_masks": decision.mask} if takes_masks else {}
        action, self._memory = network.predict(observation, self._memory, deterministic=True, **masks)
        return int(action.item())

    def _read_statistics(self) -> VecNormalize | None:
        space = _archive(self._model).observation_space
        return read_statistics(*self._statistics, space) if self._statistics else None

    def _misfit(self, scenario: Scenario, view: ModelView | None, reason: str) -> InputError:
        archive, servers = _archive(self._model), len(scenario.infrastructure.servers)
        saved = _shapes(archive.observation_space)
        if archive.server_count != servers:
            trained, given = counted(archive.server_count, "server"), str(servers)
        elif view:
            key, shape = next(pair for pair in _shapes(view.space).items() if pair not in saved.items())
            trained, given = f"{key} of the shape {saved[key]}", str(shape)
        else:
            return InputError(
                f"its observations, {', '.join(f'{key} {shape}' for key, shape in saved.items())}, are none "
                f"that {scenario.name} gives. If your code made them, play it with sfcenv.ObservationPolicy"
            )
        return InputError(f"it was trained on {trained}, but {scenario.name} has {given}, and {reason}")


def _shapes(space: spaces.Space[Any]) -> dict[str, object]:
    parts = space.spaces if isinstance(space, spaces.Dict) else {"flat": space}
    return {key: part.shape for key, part in parts.items()}
