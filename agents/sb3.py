"""A policy for stock `MaskablePPO`, which `sfcenv train` uses too. It needs the `agents` extra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from sfcenv.agents.choosing import REQUEST, SERVER
from sfcenv.errors import InputError, MissingExtraError, unknown

try:
    import torch
    from sb3_contrib.common.maskable.distributions import MaskableDistribution
    from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
    from stable_baselines3.common.type_aliases import Schedule
    from torch import Tensor
except ImportError as error:
    raise MissingExtraError("PlacementPolicy", "agents") from error

from sfcenv.agents.ppo.agent import ADMISSION, SCORE
from sfcenv.agents.ppo.drift import DriftCorrection
from sfcenv.agents.ppo.network import NEVER, Actor, Observations, action_logits, is_allowed, is_last_visit
from sfcenv.agents.ppo.scale_free_critic import ScaleFreeCritic

__all__ = ["PlacementPolicy"]

_VERSION = 2
"""The version of the weights that a saved model holds. Version 1 has no `drift`."""
_FIRST_REGRET_WEIGHT = -20.0
"""`finish_regret`'s weight in an untrained score. PPO's clipping makes a uniform start cost several
rollouts."""
_SETTINGS = ("hidden", "optimizer_class", "optimizer_kwargs")


class PlacementPolicy(MaskableMultiInputActorCriticPolicy):
    """A network for sb3-contrib's `MaskablePPO` on the default observation. It needs the `agents` extra.

    All servers share its weights, so what it learns of one holds for all, and it fits any number of them.
    Untrained, it leans to the servers on which the chain would finish cheaply, and to accepting.

    It rejects only at a chain's last VNF, where the cost is known, or when no server is allowed. With
    `deterministic=True` it takes the best server, and accepts if the odds on that server favour it.

    Its first update measures the scale of the features and the returns, so it needs no `VecNormalize`, and
    `vf_coef` hardly matters. The scales are saved with the weights and stay when training goes on, so start
    anew on a scenario with very different prices. Behind a `VecNormalize`, it corrects the servers' features
    for the drift of the wrapper's means.

    `MaskablePPO` passes the first three arguments, and the others from its `policy_kwargs`.

    Parameters
    ----------
    observation_space
        That of an environment with the default observation.
    action_space
        One action for each server, and one to reject.
    lr_schedule
        The learning rate, as a function of the share of training that remains.
    hidden
        The number of units in each of the actor's two layers.
    optimizer_class
        The torch optimiser.
    optimizer_kwargs
        Its arguments, apart from the learning rate.
    **others
        Any other setting is refused by name.

    Raises
    ------
    InputError
        If the observation is not the default one, or the algorithm is not `MaskablePPO`.

    Examples
    --------
    >>> from sb3_contrib import MaskablePPO
    >>> from sfcenv.agents.sb3 import PlacementPolicy
    >>> from sfcenv.envs.sb3 import PlacementVecEnv
    >>> model = MaskablePPO(PlacementPolicy, PlacementVecEnv(4, "edge"), n_steps=16)
    >>> model.learn(64).num_timesteps
    64
    """

    is_scaled: Tensor

    def __init__(
        self,
        observation_space: spaces.Space[Any],
        action_space: spaces.Space[Any],
        lr_schedule: Schedule,
        *,
        hidden: int = 32,
        optimizer_class: type[torch.optim.Optimizer] = torch.optim.Adam,
        optimizer_kwargs: dict[str, Any] | None = None,
        **others: Any,
    ) -> None:
        _check_settings(hidden, others)
        self.hidden = hidden
        if optimizer_kwargs is None and optimizer_class is torch.optim.Adam:
            optimizer_kwargs = {"eps": 1e-5, "fused": True}  # SB3's eps; fusing speeds up small batches
        super().__init__(
            _checked_space(observation_space, action_space),
            action_space,
            lr_schedule,
            optimizer_class=optimizer_class,
            optimizer_kwargs=optimizer_kwargs,
        )

    def _build(self, lr_schedule: Schedule) -> None:
        self.actor = Actor(self.hidden)
        self.actor.shortcut.server.data[SERVER["finish_regret"], SCORE] = _FIRST_REGRET_WEIGHT
        self.critic = ScaleFreeCritic(self.hidden + len(REQUEST))
        self.drift = DriftCorrection()
        self.register_buffer("is_scaled", torch.tensor(False))
        self.register_buffer("version", torch.tensor(_VERSION))
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _evaluate(self, observations: Any, masks: Any = None) -> tuple[Tensor, Tensor]:
        """Log-probabilities and values. SB3's own masked distribution would take as long as the actor."""
        if self.training and torch.is_grad_enabled() and not self.is_scaled:
            self.drift.measure(observations)
            self.actor.scale_to(self.drift(observations))
            self.is_scaled.fill_(True)
        observations = self.drift(observations)
        outputs, summary = self.actor(observations)
        request = self.actor.first.standardised_request(observations["request"])
        values = self.critic(torch.cat([summary.detach(), request], dim=1))
        return _masked(action_logits(outputs, observations), masks).log_softmax(dim=1), values

    def _best_actions(self, observations: Observations, masks: Any) -> Tensor:
        """The best server, unless the odds on it are against accepting. `PpoAgent` plays the same.

        The likeliest action would not do: equal servers split their probability, and rejecting would win.
        """
        observations = self.drift(observations)
        outputs, _summary = self.actor(observations)
        scores = outputs[..., SCORE].where(is_allowed(observations), NEVER)
        scores = _masked(torch.nn.functional.pad(scores, (0, 1), value=NEVER / 2), masks)
        is_declined = is_last_visit(observations) & (outputs[..., ADMISSION] < 0)
        best, reject = scores.argmax(dim=1, keepdim=True), outputs.shape[1]
        return best.masked_fill(is_declined.gather(1, best.clamp(max=reject - 1)), reject)[:, 0]

    def forward(
        self, obs: Any, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the chosen actions (batch,), the values (batch, 1) and the log-probabilities (batch,).

        Parameters
        ----------
        obs
            A batch of observations, as tensors.
        deterministic
            Whether to take the best server instead of drawing one.
        action_masks
            (batch, servers + 1) booleans: the allowed actions.
        """
        logits, values = self._evaluate(obs, action_masks)
        actions = (
            self._best_actions(obs, action_masks) if deterministic else logits.exp().multinomial(1)[:, 0]
        )
        return actions, values, logits.gather(1, actions[:, None])[:, 0]

    def _predict(self, observation: Any, deterministic: bool = False, action_masks: Any = None) -> Tensor:
        if deterministic:
            return self._best_actions(observation, action_masks)
        return self.forward(observation, action_masks=action_masks)[0]

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the values (batch, 1), the actions' log-probabilities (batch,) and the entropies (batch,).

        Parameters
        ----------
        obs
            A batch of observations, as tensors.
        actions
            (batch,) the actions that were taken.
        action_masks
            (batch, servers + 1) booleans: the allowed actions.
        """
        logits, values = self._evaluate(obs, action_masks)
        return values, logits.gather(1, actions[:, None])[:, 0], -(logits.exp() * logits).sum(dim=1)

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        """Return the distribution over the actions.

        Parameters
        ----------
        obs
            A batch of observations, as tensors.
        action_masks
            (batch, servers + 1) booleans: the allowed actions.
        """
        return self.action_dist.proba_distribution(self._evaluate(obs, action_masks)[0])

    def predict_values(self, obs: Any) -> Tensor:
        """Return the critic's (batch, 1) estimates of the return.

        Parameters
        ----------
        obs
            A batch of observations, as tensors.
        """
        return self._evaluate(obs)[1]

    def load_state_dict(self, state_dict: Mapping[str, Any], *arguments: Any, **options: Any) -> Any:
        """Load weights, as any torch module does.

        Parameters
        ----------
        state_dict
            The weights by name.
        *arguments
            Passed to torch.
        **options
            Passed to torch.

        Raises
        ------
        InputError
            If a later sfcenv saved the weights in another form.
        """
        if (version := int(state_dict.get("version", _VERSION))) > _VERSION:
            cause = (
                f"the weights are of version {version}, and this sfcenv reads up to {_VERSION}; upgrade it"
            )
            raise InputError(cause, source="PlacementPolicy")
        if version == 1:
            added = DriftCorrection().state_dict(prefix="drift.")
            state_dict = {**state_dict, **added, "version": torch.tensor(_VERSION)}
        return super().load_state_dict(state_dict, *arguments, **options)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("observation_space", "action_space", *_SETTINGS)}
        return {**settings, "lr_schedule": self._dummy_schedule}


def _masked(logits: Tensor, masks: Any) -> Tensor:
    if masks is None:
        return logits
    return logits.where(torch.as_tensor(masks, dtype=torch.bool, device=logits.device), NEVER)


def _check_settings(hidden: object, others: Mapping[str, Any]) -> None:
    if "use_sde" in others:  # which SB3's own PPO and A2C pass
        raise InputError("is for sb3_contrib.MaskablePPO, which knows the mask", source="PlacementPolicy")
    if others:
        raise InputError(unknown("setting", min(others), _SETTINGS), ("policy_kwargs",), "PlacementPolicy")
    if not isinstance(hidden, int | np.integer) or hidden < 1:
        cause = f"must be a whole number from 1 up, not {hidden!r}"
        raise InputError(cause, ("policy_kwargs", "hidden"), "PlacementPolicy")


def _checked_space(observation_space: spaces.Space[Any], action_space: spaces.Space[Any]) -> spaces.Dict:
    if not isinstance(action_space, spaces.Discrete):
        cause = f"needs one action for each server and one to reject, not {action_space}"
        raise InputError(cause, source="PlacementPolicy")
    wanted = {"request": (len(REQUEST),), "servers": (int(action_space.n) - 1, len(SERVER))}
    if not isinstance(observation_space, spaces.Dict):
        found = f"a {type(observation_space).__name__} of shape {observation_space.shape}"
    elif (shapes := {key: space.shape for key, space in observation_space.items()}) != wanted:
        found = str(shapes)
    else:
        return observation_space
    raise InputError(
        f"reads the default observation, {wanted}, but the environment gives {found}; "
        "leave out observation= and any wrapper that reshapes it, or use a policy of your own",
        source="PlacementPolicy",
    )
