"""A critic that learns alike whether a request costs a cent or a million."""

import torch
from torch import Tensor, nn

_WIDTH = 64


class ScaleFreeCritic(nn.Module):
    """Values in a unit that is the size of the first returns.

    SB3 shows a policy no rewards, but the gradient of the squared error tells their size. That gradient is
    passed on at a fixed size: SB3 clips all gradients together, so a large one would stop the actor.
    """

    unit: Tensor  # 0 until a return other than 0 has been seen

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(inputs, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1)
        )
        for weights in self.layers[-1].parameters():
            nn.init.zeros_(weights)
        self.register_buffer("unit", torch.zeros(()))

    def forward(self, inputs: Tensor) -> Tensor:
        values: Tensor = self.layers(inputs) * (float(self.unit) or 1.0)
        if values.requires_grad:
            values.register_hook(self._of_fixed_size)  # type: ignore[no-untyped-call]
        return values

    def _of_fixed_size(self, gradient: Tensor) -> Tensor:
        """The gradient of a mean over B errors is each error / B."""
        usual_error = float(gradient.double().norm()) * len(gradient) ** 0.5
        unit = float(self.unit)
        if not unit:
            self.unit.fill_(usual_error)
        return gradient / (usual_error or 1.0) / (unit or 1.0)
