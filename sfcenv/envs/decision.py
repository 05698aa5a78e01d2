"""What an online policy sees of the present step. Nothing here shows a later arrival."""

from bisect import bisect_right
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gymnasium.envs.registration import load_env_creator, spec
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from sfcenv.engine.batch import Batch
from sfcenv.engine.records import Records
from sfcenv.engine.results import placement_of
from sfcenv.engine.state import State
from sfcenv.engine.storage import detached, only_row
from sfcenv.envs.episodes import Episodes
from sfcenv.envs.fresh_arrays import fresh
from sfcenv.envs.rendering import request_line
from sfcenv.envs.rewards import RewardSetting
from sfcenv.envs.settings import EnvSettings, ObservationSetting, observer_for
from sfcenv.envs.spaces import Mask, Observation
from sfcenv.envs.trial import Situation, Trial
from sfcenv.notes import counted
from sfcenv.plan import Placement
from sfcenv.scenario import Request
from sfcenv.scenario.schema import TOLERANCE


class RunningChain(NamedTuple):
    request: Request
    placement: Placement


class Decision(Situation):
    """One step of an episode, as an online policy sees it. It never shows a later arrival.

    A policy answers with a server's index, or with `reject`. Arrays have one entry for each server, unless
    they say otherwise. With lifetimes hidden, every duration and cost is the engine's estimate. A decision
    that you keep goes on showing its own step.

    Attributes
    ----------
    infrastructure
        The network, servers, VNF types and prices.
    reject
        The action that rejects the request, which is the number of servers.

    Examples
    --------
    >>> import sfcenv
    >>> env = sfcenv.PlacementEnv("datacenter")
    >>> observation, info = env.reset(seed=0)
    >>> decision = env.decision()
    >>> cheapest = decision.least(decision.step_cost)
    >>> observation, reward, terminated, truncated, info = env.step(cheapest)
    >>> env.decision().placed_servers == (cheapest,)
    True
    """

    def __init__(self, batch: Batch, row: int) -> None:
        self.infrastructure, self._tables = batch.scenario.infrastructure, batch.tables
        self.reject = batch.server_count
        self._read(batch, row)
        batch.add_reader(self)

    def __repr__(self) -> str:
        if self.is_over:
            return "<Decision: the episode is over>"
        return (
            f"<Decision on request {self.request_index} at hour {self.request.arrival_h:.6g}: "
            f"{request_line(self.request, self.placed_servers)}; "
            f"{len(self.allowed):,} of {counted(self.reject, 'server')} allowed; "
            f"cost so far {self.cost:.4g}, penalty {self.penalty:.6g}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of any kind goes on showing this step."""
        return Decision, (self._batch.snapshot(self._row), 0)

    def _read(self, batch: Batch, row: int) -> None:
        self._batch, self._row, self._row_states = batch, row, only_row(batch.states, row)

    def _let_go(self) -> None:
        self._read(self._batch.snapshot(self._row), 0)

    @property
    def _states(self) -> State:
        return self._row_states

    @property
    def _details(self) -> Records:
        return self._batch.shown(details=True).details[self._row : self._row + 1]

    @property
    def _masks(self) -> Mask:
        return self._batch.output.mask[self._row : self._row + 1]

    @property
    def _is_allowed(self) -> Mask:
        return self._masks[0, :-1]

    @property
    @fresh
    def mask(self) -> Mask:
        """(servers + 1,) booleans: the actions that keep every constraint, as rejecting always does."""
        return self._masks.flatten()

    @property
    def request_index(self) -> int:
        """The index of the request that is being placed, or the number of requests at the end."""
        return int(self._cursor["request"])

    @property
    def is_over(self) -> bool:
        """Whether all requests are decided. Every chain has then left, and there is no `request`."""
        return bool(self._batch.output.is_over[self._row])

    @cached_property
    def observation(self) -> Observation:
        """The default observation of this step, whichever one the environment shows."""
        output = self._batch.shown(features=True)
        return {"servers": output.servers[self._row].copy(), "request": output.request[self._row].copy()}

    def observe(self, observation: ObservationSetting = "features") -> Observation:
        """Compute any observation of this step.

        Parameters
        ----------
        observation
            `"features"`, `"graph"` or `"graph+features"`, each also with `+pending`, or your `Observer`.

        Returns
        -------
        dict
            The arrays that an environment with this setting would show.
        """
        if observation == "features":
            return {key: array.copy() for key, array in self.observation.items()}
        batch = self._batch if self._batch.size == 1 else self._batch.snapshot(self._row)
        arrays = observer_for(observation, [batch.scenario])._of_batch(batch)
        return {key: rows[0].copy() for key, rows in arrays.items()}

    @cached_property
    def pending_requests(self) -> tuple[Request, ...]:
        """The present request, and the later ones that arrive at the same instant."""
        return self._requests(self._pending_rows()[0])

    @property
    def pending(self) -> tuple[Request, ...]:
        """Another name for `pending_requests`."""
        return self.pending_requests

    def running(self) -> list[RunningChain]:
        """The `request` and `placement` of each accepted chain that has not left, in order of arrival."""
        slots = self._states.departures["chain"][0, : self._cursor["running"]]
        indices = np.sort(self._states.chains["request"][0, slots])
        placements = filter(None, (placement_of(self._batch, self._row, index) for index in indices))
        return list(map(RunningChain, self._requests(self._states.requests[0, indices]), placements))

    def least(self, *criteria: ArrayLike) -> int:
        """Choose the allowed server with the least value of a criterion.

        Parameters
        ----------
        *criteria
            Arrays with a number for each server. Each breaks the ties of the one before. Numbers that differ
            only by rounding tie, whatever their scale, and the first server wins a tie in all.

        Returns
        -------
        int
            The server's index, or `reject` if no server is allowed.

        Raises
        ------
        InputError
            If a criterion has the wrong shape.
        """
        return self._least(self._masks, criteria)

    def trial(self) -> Trial:
        """A copy on which to try out placements. Making it takes time in proportion to the running chains."""
        self._require_request()
        states = detached(self._states, self._pending_rows()[0])
        return Trial(self.infrastructure, self._tables, states, self._details, int(self._cursor["running"]))

    def fork(
        self,
        num_envs: int = 1,
        seed: int | None = None,
        *,
        observation: ObservationSetting = "features",
        reward: RewardSetting = "cost",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> Any:
        """Copy this step into a batch in which time goes on, for roll-outs and tree search.

        Parameters
        ----------
        num_envs
            How many copies. Each has a future drawn anew from the scenario, and never the true one.
        seed
            Decides those futures. By default they cannot be repeated.
        observation
            What the batch shows: any setting that `observe` takes.
        reward
            What the batch pays: `"cost"`, or another reward of `PlacementEnv`.
        autoreset_mode
            When a finished copy begins a training episode: `"NextStep"`, `"SameStep"` or `"Disabled"`.

        Returns
        -------
        PlacementVectorEnv
            A batch that needs no reset.
        """
        settings = EnvSettings.checked(self._batch.scenario, observation=observation, reward=reward)
        episodes = Episodes.forked(settings, self._batch, self._row, num_envs, seed)
        # A vector environment shows decisions, so this file cannot import it, and asks Gymnasium for it.
        vector_env: Any = load_env_creator(str(spec("sfcenv/Placement-v0").vector_entry_point))
        return vector_env._around(episodes, autoreset_mode)

    def _pending_rows(self) -> Records:
        # numpy's searchsorted would first copy the whole column.
        end = bisect_right(self._states.requests["arrival_h"][0], self._cursor["now_h"] + TOLERANCE)
        return self._states.requests[:, self.request_index : end]
