"""An episode as an animated GIF. It is drawn from the plan, so it serves hindsight policies too."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from sfcenv.drawing.canvas import shortened, to_rgb
from sfcenv.drawing.network import network_figure
from sfcenv.drawing.usage import running_at, usage_of
from sfcenv.files import write_atomically
from sfcenv.plan import Placement, Plan
from sfcenv.scenario import Infrastructure, Request, Scenario

MOST_FRAMES = 60
_FRAME_MS, _LAST_FRAME_MS = 350, 2000


def write_gif(path: Path, scenario: Scenario, seed: int, plan: Plan, policy: str) -> None:
    """One frame after each request, or after evenly spaced ones if there are more than `MOST_FRAMES`."""
    requests = scenario.requests(seed)
    counts = np.linspace(len(requests), 1, min(len(requests), MOST_FRAMES)).round().astype(int)[::-1]
    first, *rest = (_frame(scenario.infrastructure, requests, plan.placements[:n], policy) for n in counts)
    content, durations = io.BytesIO(), [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(content, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    write_atomically(path, content.getvalue())


def _frame(
    infrastructure: Infrastructure,
    requests: Sequence[Request],
    decided: Sequence[Placement | None],
    policy: str,
) -> Image.Image:
    now_h = requests[len(decided) - 1].arrival_h
    usage = usage_of(infrastructure, running_at(now_h, requests, decided))
    title = (
        f"{shortened(policy, 18)}: request {len(decided)} of {len(requests)}, hour {now_h:.1f}, "
        f"{usage.chains} running, {decided.count(None)} rejected"
    )
    pixels = to_rgb(network_figure(infrastructure, usage, title=title, newest=decided[-1]))
    return Image.fromarray(pixels).quantize(method=Image.Quantize.FASTOCTREE)
