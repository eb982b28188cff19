"""A result's plots, as images that a page can hold."""

import base64
import io
import warnings
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from bandit_gym._live.advice import Advice
from bandit_gym.plots import _advice, _panels, _style

# Text stays text, so that the browser's fonts supply any script; and one result gives one file.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "bandit_gym"}
_PHONE_WIDTH, _PHONE_HEIGHT, _LEGEND_WIDTH = 4.4, 3.8, 1.8  # inches


class Image(NamedTuple):
    """`narrow` is the same plot laid out for a phone."""

    wide: str
    narrow: str
    description: str


def images(result: Any) -> list[Image]:
    if isinstance(result, Advice):
        height = _advice.height(result)
        return [_image(draw, draw, height) for draw in _advice.panels(result)]
    return [_image(draw, _legend_below(draw), _style.SIZE[1]) for draw in _panels.panels(result)]


def _image(wide: _panels.Panel, narrow: _panels.Panel, height: float) -> Image:
    source, description = _encode(wide, (_style.SIZE[0], height))
    return Image(source, _encode(narrow, (_PHONE_WIDTH, height))[0], description)


def _legend_below(draw: _panels.Panel) -> _panels.Panel:
    def narrow(ax: Any) -> None:
        # Drawn with room for a legend at its side, which is then cut off.
        ax.figure.set_size_inches(_PHONE_WIDTH + _LEGEND_WIDTH, _PHONE_HEIGHT)
        draw(ax)
        legend = ax.get_legend()
        extra = legend.get_window_extent().height / ax.figure.dpi if legend else 0
        ax.figure.set_size_inches(_PHONE_WIDTH, _PHONE_HEIGHT + extra)
        if legend:
            legend.set_loc("upper left")
            legend.set_bbox_to_anchor((0, -0.2))

    return narrow


def _encode(draw: _panels.Panel, size: tuple[float, float]) -> tuple[str, str]:
    """In an <img>, an SVG can run no script and fetch nothing, whatever its labels hold."""
    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    with matplotlib.rc_context(_SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax := figure.subplots())
        figure.savefig(stream, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return source, f"Plot of {ax.get_ylabel() or 'each arm'} against {ax.get_xlabel()}"
