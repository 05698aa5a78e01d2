"""An actor whose weights are shared by all servers, and so fit any number of them."""

import torch
from torch import Tensor, nn

from sfcenv.agents.agent import Floats
from sfcenv.agents.choosing import REQUEST, SERVER
from sfcenv.agents.ppo.agent import ADMISSION, OUTPUTS, SCORE, PpoAgent
from sfcenv.agents.scaling import FeatureScales

Observations = dict[str, Tensor]

NEVER = -1e4
"""A logit whose probability is 0, and whose gradient is still finite."""
_SURE = 20.0
"""The log-odds of accepting before the last visit."""
_FIRST_ADMISSION = 2.0
"""Log-odds: an untrained actor accepts most chains, and still tries rejecting."""


class FeatureLayer(nn.Module):
    """A linear function of each server's features and the request's, both standardised."""

    def __init__(self, outputs: int, gain: float) -> None:
        super().__init__()
        self.server = nn.Parameter(torch.randn(len(SERVER), outputs) * gain)
        self.request = nn.Parameter(torch.randn(len(REQUEST), outputs) * gain)
        self.bias = nn.Parameter(torch.zeros(outputs))
        for part, size in (("server", len(SERVER)), ("request", len(REQUEST))):
            self.register_buffer(f"{part}_mean", torch.zeros(size))
            self.register_buffer(f"{part}_deviation", torch.ones(size, 1))

    def rescale(self, scales: FeatureScales) -> None:
        for part, scale in zip(("server", "request"), scales, strict=True):
            self.register_buffer(f"{part}_mean", self.bias.new_tensor(scale.mean))
            self.register_buffer(f"{part}_deviation", self.bias.new_tensor(scale.deviation[:, None]))

    def standardised_request(self, request: Tensor) -> Tensor:
        return (request - self.get_buffer("request_mean")) / self.get_buffer("request_deviation").T

    def raw(self) -> dict[str, Tensor]:
        """The weights for raw features. Scaling these few numbers is cheaper than scaling the features."""
        buffers = dict(self.named_buffers())
        server = self.server / buffers["server_deviation"]
        request = self.request / buffers["request_deviation"]
        bias = self.bias - buffers["server_mean"] @ server - buffers["request_mean"] @ request
        return {"server": server, "request": request, "bias": bias}

    def forward(self, observations: Observations) -> Tensor:
        raw = self.raw()
        shared = torch.addmm(raw["bias"], observations["request"], raw["request"])
        return (observations["servers"] @ raw["server"]).add_(shared[:, None])


class Actor(nn.Module):
    """Two layers for each server. The second also hears the mean of the first over the allowed servers."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.first = FeatureLayer(hidden, gain=0.15)
        self.own = nn.Linear(hidden, hidden, bias=False)
        self.pooled = nn.Linear(hidden, hidden)
        self.head = nn.Linear(hidden, len(OUTPUTS), bias=False)
        self.shortcut = FeatureLayer(len(OUTPUTS), gain=0.0)
        nn.init.kaiming_normal_(self.own.weight)
        nn.init.normal_(self.head.weight, std=0.01)
        self.shortcut.bias.data[ADMISSION] = _FIRST_ADMISSION

    def forward(self, observations: Observations) -> tuple[Tensor, Tensor]:
        """The (B, N, 2) outputs, and the (B, hidden) summary of the network."""
        first = self.first(observations).relu_()
        allowed = is_allowed(observations).float()
        summary = ((allowed / allowed.sum(dim=1, keepdim=True).clamp(min=1))[:, None] @ first)[:, 0]
        second = self.own(first).add_(self.pooled(summary)[:, None]).relu_()
        return self.head(second) + self.shortcut(observations), summary

    def scale_to(self, observations: Observations) -> None:
        """The first rollout stays valid: the shortcut keeps its slopes, and the layers hardly count yet."""
        servers, request = observations["servers"].flatten(0, 1), observations["request"]
        scales = FeatureScales.of(as_array(servers), as_array(request))
        self.first.rescale(scales)
        self.shortcut.rescale(scales)
        self.shortcut.server.data *= self.shortcut.get_buffer("server_deviation")

    def agent(self) -> PpoAgent:
        tensors = {
            **{f"first.{part}": weights for part, weights in self.first.raw().items()},
            "second.own": self.own.weight.T,
            "second.pooled": self.pooled.weight.T,
            "second.bias": self.pooled.bias,
            "output.hidden": self.head.weight.T,
            **{f"output.{part}": weights for part, weights in self.shortcut.raw().items()},
        }
        return PpoAgent({name: as_array(tensor) for name, tensor in tensors.items()})


def is_allowed(observations: Observations) -> Tensor:
    """(B, N) booleans. The sign of a flag survives `VecNormalize`, and its value does not."""
    return observations["servers"][..., SERVER["allowed"]] > 0


def is_last_visit(observations: Observations) -> Tensor:
    """(B, 1) booleans: whether the step places the last VNF of its chain."""
    return observations["request"][:, REQUEST["last_visit"], None] > 0


def action_logits(outputs: Tensor, observations: Observations) -> Tensor:
    """(B, N + 1) log-probabilities: draw a server by its score, then on a last visit accept on it or reject.

    So the chance of a rejection does not shrink as servers are added.
    """
    drawn = outputs[..., SCORE].where(is_allowed(observations), NEVER).log_softmax(dim=1)
    log_odds = outputs[..., ADMISSION].where(is_last_visit(observations), _SURE)
    accepted = drawn + nn.functional.logsigmoid(log_odds)
    return torch.cat([accepted, (accepted - log_odds).logsumexp(dim=1, keepdim=True)], dim=1)


def as_array(tensor: Tensor) -> Floats:
    return tensor.detach().cpu().numpy().copy()
