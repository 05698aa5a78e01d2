"""What an environment needs of any observer, and the default one."""

from abc import ABC, abstractmethod

from gymnasium import spaces

from sfcenv.engine.batch import Batch
from sfcenv.envs.spaces import REQUEST_FEATURES, SERVER_FEATURES, Columns, Observation, observation_space
from sfcenv.scenario import Scenario


class BaseObserver(ABC):
    """It reads the engine's arrays. A user's `Observer` is one that reads them through a `BatchDecision`."""

    _uses_features = False
    """Whether to have the engine write the features along with each step, which is faster than later."""

    @abstractmethod
    def space(self, scenario: Scenario) -> spaces.Dict:
        """Declare the arrays of one environment's observation.

        Parameters
        ----------
        scenario
            The scenario that the environment plays.

        Returns
        -------
        gymnasium.spaces.Dict
            A `Box` for each array.
        """

    def columns(self, scenario: Scenario) -> Columns:
        """Name the columns of the arrays, for the environment's `columns`. By default none has names.

        Parameters
        ----------
        scenario
            The scenario that the environment plays.

        Returns
        -------
        dict
            For each array that has any, the names along its last axis.
        """
        return {}

    @abstractmethod
    def _of_batch(self, batch: Batch) -> Observation:
        """The arrays may be the batch's own."""


class FeatureObserver(BaseObserver):
    _uses_features = True

    def space(self, scenario: Scenario) -> spaces.Dict:
        return observation_space(len(scenario.infrastructure.servers))

    def columns(self, scenario: Scenario) -> Columns:
        return {"servers": SERVER_FEATURES, "request": REQUEST_FEATURES}

    def _of_batch(self, batch: Batch) -> Observation:
        output = batch.shown(features=True)
        return {"servers": output.servers, "request": output.request}
