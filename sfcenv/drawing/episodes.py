"""An episode as a picture or an animation. It is drawn from the plan, so it serves hindsight policies too."""

import base64
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from sfcenv.drawing.canvas import encoded, save_figure, shortened, to_rgb
from sfcenv.drawing.network import network_figure
from sfcenv.drawing.usage import busiest_arrival, running_at, usage_of
from sfcenv.errors import InputError
from sfcenv.files import write_atomically
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request

MOST_FRAMES = 60
_FRAME_MS, _LAST_FRAME_MS = 350, 2000


@dataclass(frozen=True)
class Picture:
    """What a notebook shows."""

    kind: str
    content: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        source = f"data:image/{self.kind};base64,{base64.b64encode(self.content).decode()}"
        return f'<img src="{source}" width="720" alt="The network and its load">'


@dataclass(frozen=True)
class EpisodeDrawer:
    infrastructure: Infrastructure
    requests: Sequence[Request]
    placements: Sequence[Placement | None]
    title: str

    def picture(self, path: str | os.PathLike[str] | None) -> Picture:
        figure = self._after(busiest_arrival(self.requests) + 1)
        if path is not None:
            save_figure(figure, Path(path))
        return Picture("png", encoded(figure, "png"))

    def animation(self, path: str | os.PathLike[str] | None) -> Picture:
        """One frame after each request, or after evenly spaced ones if there are more than `MOST_FRAMES`."""
        if path is not None and Path(path).suffix.lower() != ".gif":
            raise InputError(f"must name a .gif file, not {path}", ("path",))
        total = len(self.requests)
        counts = np.linspace(total, 1, min(total, MOST_FRAMES)).round().astype(int)[::-1]
        frames = (Image.fromarray(to_rgb(self._after(count))) for count in counts)
        first, *rest = (frame.quantize(method=Image.Quantize.FASTOCTREE) for frame in frames)
        content, durations = io.BytesIO(), [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
        first.save(content, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        if path is not None:
            write_atomically(Path(path), content.getvalue())
        return Picture("gif", content.getvalue())

    def _after(self, count: int) -> Figure:
        """The network once so many requests are decided."""
        now_h, decided = self.requests[count - 1].arrival_h, self.placements[:count]
        usage = usage_of(self.infrastructure, running_at(now_h, self.requests, decided))
        title = (
            f"{shortened(self.title, 18)}: request {count} of {len(self.requests)}, hour {now_h:.1f}, "
            f"{usage.chains} running, {decided.count(None)} rejected"
        )
        return network_figure(self.infrastructure, usage, title=title, newest=decided[-1])
