"""A `Decision` for every environment of a batch at once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.records import Records
from sfcenv.engine.state import State
from sfcenv.envs.decision import Decision
from sfcenv.envs.fresh_arrays import fresh
from sfcenv.envs.network_view import Floats, NetworkView
from sfcenv.envs.settings import ObservationSetting, observer_for
from sfcenv.envs.spaces import Mask, Observation
from sfcenv.envs.trial import checked_index
from sfcenv.errors import SfcenvError
from sfcenv.notes import counted


class RequestArrays(NamedTuple):
    """The fields of a `Request`, with an entry for each environment. `length` stands for the chain."""

    length: NDArray[np.int16]
    arrival_h: Floats
    duration_h: Floats
    ingress: NDArray[Any]
    egress: NDArray[Any]
    round_trip: Mask
    bandwidth_mbps: Floats
    rate_rps: Floats
    rate_mpps: Floats
    max_delay_ms: Floats
    """Infinite without a bound."""
    delay_probability: Floats
    rejection_penalty: Floats


class BatchDecision(NetworkView[NDArray[np.int64], Floats]):
    """One step of every environment of a batch, as a `BatchPolicy` or an `Observer` sees it.

    Every number and array has the environments on one more axis in front: `cost` is (num_envs,), and
    `step_cost` is (num_envs, servers). A finished environment allows only the rejection. Once the batch has
    gone on, reading the decision raises `SfcenvError`.

    Attributes
    ----------
    infrastructure
        The network, servers, VNF types and prices.
    num_envs
        The number of environments.
    reject
        The action that rejects the request, which is the number of servers.

    Examples
    --------
    >>> import sfcenv
    >>> envs = sfcenv.PlacementVectorEnv(4, "datacenter")
    >>> observations, infos = envs.reset(seed=0)
    >>> decision = envs.decision()
    >>> decision.step_cost.shape, decision.least(decision.step_cost).shape
    ((4, 16), (4,))
    """

    _at = slice(None)

    def __init__(self, batch: Batch) -> None:
        self.infrastructure, self._tables = batch.scenario.infrastructure, batch.tables
        self.reject, self.num_envs = batch.server_count, batch.size
        self._present_batch: Batch | None = batch
        batch.add_reader(self)

    def __repr__(self) -> str:
        stage = f"{self.is_over.sum():,} finished" if self._present_batch else "of an earlier step"
        sizes = f"{counted(self.num_envs, 'environment')} with {counted(self.reject, 'server')}"
        return f"<BatchDecision: {sizes}, {stage}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy must learn that its batch goes on, as the original does."""
        vars(self).update(state)
        if self._present_batch:
            self._present_batch.add_reader(self)

    def _let_go(self) -> None:
        self._present_batch = None

    @property
    def _batch(self) -> Batch:
        if self._present_batch is None:
            raise SfcenvError(
                "this BatchDecision is of an earlier step; keep its arrays instead, or its row(i)"
            )
        return self._present_batch

    @property
    def _states(self) -> State:
        return self._batch.states

    @property
    def _details(self) -> Records:
        return self._batch.shown(details=True).details

    @property
    def _is_allowed(self) -> Mask:
        return self._batch.output.mask[:, :-1]

    @property
    @fresh
    def mask(self) -> Mask:
        """(num_envs, servers + 1): which actions keep every constraint."""
        return self._batch.output.mask.copy()

    @property
    def request_index(self) -> NDArray[np.int64]:
        """The index of the request that each environment is placing, or the number of requests at the end."""
        return self._batch.request_indices()

    @property
    def is_over(self) -> Mask:
        """Whether each environment has decided all its requests."""
        return self._batch.output.is_over.copy()

    @cached_property
    def request(self) -> RequestArrays:
        """The fields of each environment's present `Request` as arrays, with `length` in place of `chain`."""
        fields = {name: self._of_request(name) for name in RequestArrays._fields}
        fields |= {name: self._node_names(fields[name]) for name in ("ingress", "egress")}
        return RequestArrays(**fields)._replace(duration_h=self._states.cursor["planned_h"][:, 0].copy())

    @cached_property
    def observation(self) -> Observation:
        """The default observations of this step, whichever ones the environments show."""
        return self.observe()

    def observe(self, observation: ObservationSetting = "features") -> Observation:
        """Compute any observation of this step.

        Parameters
        ----------
        observation
            `"features"`, `"graph"` or `"graph+features"`, each also with `+pending`, or your `Observer`.

        Returns
        -------
        dict
            The arrays that a batch with this setting would show.
        """
        arrays = observer_for(observation, [self._batch.scenario])._of_batch(self._batch)
        return {key: array.copy() for key, array in arrays.items()}

    def least(self, *criteria: ArrayLike) -> NDArray[np.int64]:
        """Choose, in each environment, the allowed server with the least value of a criterion.

        Parameters
        ----------
        *criteria
            Arrays of shape (num_envs, servers), or (servers,) if all environments share one. Each breaks the
            ties of the one before, and the first server wins a tie in all.

        Returns
        -------
        numpy.ndarray
            (num_envs,) servers' indices, with `reject` where no server is allowed.
        """
        return self._least(self._batch.output.mask, criteria)

    def row(self, index: int) -> Decision:
        """Look at one environment alone.

        Parameters
        ----------
        index
            The environment, from 0 to `num_envs` - 1.

        Returns
        -------
        Decision
            Its present step, which stays readable when the batch goes on.
        """
        return Decision(self._batch, checked_index(index, self.num_envs, "index"))
