"""What the two vector environments have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.results import plan_of
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.envs.decision import Decision
from sfcenv.envs.episodes import Episodes
from sfcenv.envs.rendering import render
from sfcenv.envs.settings import CHANGEABLE, FIXED, EnvSettings, ScenarioSources
from sfcenv.envs.spaces import Columns, Mask, Observation
from sfcenv.errors import InputError
from sfcenv.scenario import Scenario


class BatchEnv:
    _episodes: Episodes

    @property
    def scenario(self) -> Any:
        """The `Scenario` of new episodes, or a tuple of several. Assign to it to change it.

        Each environment finishes its running episode first.
        """
        scenarios = self._episodes.settings.scenarios
        return scenarios if len(scenarios) > 1 else scenarios[0]

    @scenario.setter
    def scenario(self, scenario: ScenarioSources) -> None:
        self._episodes.change({"scenario": scenario})

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenario of each environment's running episode."""
        episodes = self._episodes
        if episodes.batch:
            return (episodes.batch.scenario,) * episodes.size
        return tuple(episodes.locate(row)[0].scenario for row in range(episodes.size))

    @property
    def columns(self) -> Columns:
        """For each array of the observation, the names along its last axis."""
        return self._episodes.first_settings.columns

    @property
    def episode_seeds(self) -> tuple[int | None, ...]:
        """The seed of each environment's running episode. It is None while a fork plays its drawn future."""
        return tuple(self._episodes.seeds)

    @property
    def request_indices(self) -> NDArray[np.int64]:
        """(num_envs,) the index of the request that each environment decides next."""
        return self._episodes.request_indices()

    def action_masks(self) -> Mask:
        """(num_envs, servers + 1) booleans: the actions that keep every constraint."""
        return self._episodes.masks()

    def observe(self) -> Observation:
        """The observations of the present step once more, or the first ones of a fork."""
        return {key: array.copy() for key, array in self._episodes.observation().items()}

    def decision(self) -> BatchDecision:
        """The present step of all environments as a policy sees it. It holds until the next step or reset."""
        batch, _ = _running(self._episodes, 0)
        if len(self._episodes.parts) > 1 or batch.server_count != self._episodes.server_count:
            raise InputError(
                "a decision is about one network, but this batch mixes or pads several; use a BatchActor"
            )
        return BatchDecision(batch)

    @property
    def _settings(self) -> EnvSettings:
        return self._episodes.settings

    def _coming_seeds(self, scenario: Scenario, most: int) -> list[int]:
        """The seeds of the running episodes of `scenario`, and about `most` that are likely to follow."""
        episodes = self._episodes
        rows = [row for row, own in enumerate(self.scenarios) if own is scenario]
        later = (seed for row in rows for seed in episodes.streams[row].likely(max(most // len(rows), 1)))
        return [*(seed for row in rows if (seed := episodes.seeds[row]) is not None), *later]

    def _call(self, name: str, rows: Sequence[int], *arguments: Any, **options: Any) -> list[Any]:
        """What the method or attribute `name` of a single environment would give in each of the rows."""
        if name == "action_masks":
            masks = self.action_masks()
            return [masks[row] for row in rows]
        if name in _OF_A_ROW:
            return [_OF_A_ROW[name](self._episodes, row, *arguments, **options) for row in rows]
        if hasattr(self, f"single_{name}"):
            return [getattr(self, f"single_{name}")] * len(rows)
        value = getattr(self, name)
        if callable(value):
            raise AttributeError(f"the environments of a batch have no method {name!r} of their own")
        return [value] * len(rows)

    def _set(self, name: str, value: Any) -> None:
        if name in (*CHANGEABLE, *FIXED):
            self._episodes.change({name: value})
        else:
            setattr(self, name, value)


def _rendered(episodes: Episodes, row: int, mode: str | None = None) -> Any:
    return render(*episodes.locate(row), mode or episodes.settings.render_mode)


def _running(episodes: Episodes, row: int) -> tuple[Batch, int]:
    episodes.require_started()
    return episodes.locate(row)


_OF_A_ROW: dict[str, Any] = {
    "decision": lambda episodes, row: Decision(*_running(episodes, row)),
    "episode_seed": lambda episodes, row: episodes.seeds[row],
    "plan": lambda episodes, row: plan_of(*_running(episodes, row)),
    "render": _rendered,
    "request_index": lambda episodes, row: int(episodes.request_indices()[row]),
    "scenario": lambda episodes, row: episodes.locate(row)[0].scenario,
}
