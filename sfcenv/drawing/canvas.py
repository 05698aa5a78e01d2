"""Figures without pyplot, so that drawing needs no display and leaves the user's own plots alone."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import NDArray

from sfcenv.errors import InputError, unknown
from sfcenv.files import write_atomically

COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#6f4fa3", "#8c8c00", "#7a4b2a", "#6b7280"),
)
"""The first six are Okabe and Ito's, which colour-blind readers can tell apart."""
MARKERS = "osD^vP<"
INK, MUTED, FAINT = "#1f2933", "#616e7c", "#d9dee4"

_PNG_DPI = 170
_TIMELESS = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def new_figure(width: float = 5.6, height: float = 3.6) -> tuple[Figure, Axes]:
    """A figure of that many inches, with one pair of axes."""
    figure = Figure((width, height), layout="constrained")
    axes = figure.add_subplot()
    style_axes(axes)
    return figure, axes


def style_axes(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(which="both", color=MUTED, labelcolor=INK)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)


def shortened(name: str, most: int = 26) -> str:
    """A name that fits a figure. The end stays, since paths and sweeps differ there."""
    return name if len(name) <= most else f"{name[:6]}…{name[7 - most :]}"


def save_figure(figure: Figure, *paths: Path) -> None:
    """Write `figure` to each path, as the PNG, PDF or SVG that its suffix names."""
    for path in paths:
        kind = path.suffix.lower().removeprefix(".")
        if kind not in _TIMELESS:
            raise InputError(unknown("picture format", kind, _TIMELESS), source=str(path))
        write_atomically(path, encoded(figure, kind))


def picture_makers(stem: str, draw: Callable[[], Figure]) -> dict[str, Callable[[], bytes]]:
    """By file name, the functions that give a PNG and a PDF. The first to be called draws for both."""
    figure = cache(draw)
    return {
        f"{stem}.png": lambda: encoded(figure(), "png"),
        f"{stem}.pdf": lambda: encoded(figure(), "pdf"),
    }


def encoded(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with _literal_text(figure), mpl.rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(content, format=kind, dpi=_PNG_DPI, metadata=_TIMELESS[kind])
    figure.set_layout_engine("none")  # the next format keeps this layout, which halves its time
    return content.getvalue()


def to_rgb(figure: Figure) -> NDArray[np.uint8]:
    """(height, width, 3) pixels."""
    canvas = FigureCanvasAgg(figure)
    with _literal_text(figure):
        canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]


@contextmanager
def _literal_text(figure: Figure) -> Iterator[None]:
    """Names come from users' files: a dollar sign starts no formula, and a rare letter is no fault."""
    for text in figure.findobj(Text):
        if "\\mathdefault" not in text.get_text() and text.get_text():
            text.set_parse_math(False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield
