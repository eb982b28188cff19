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
_PHONE_WIDTH = 4.4  # inches


class Image(NamedTuple):
    """`narrow` is the same plot laid out for a phone, where it can be."""

    wide: str
    narrow: str | None
    description: str


def images(result: Any) -> list[Image]:
    if not isinstance(result, Advice):
        return [_image(draw, _style.SIZE) for draw in _panels.panels(result)]
    size = _style.SIZE[0], _advice.height(result)
    return [_image(draw, size, _PHONE_WIDTH) for draw in _advice.panels(result)]


def _image(draw: _panels.Panel, size: tuple[float, float], narrow: float | None = None) -> Image:
    wide, description = _encode(draw, size)
    return Image(wide, _encode(draw, (narrow, size[1]))[0] if narrow else None, description)


def _encode(draw: _panels.Panel, size: tuple[float, float]) -> tuple[str, str]:
    """In an <img>, an SVG can run no script and fetch nothing, whatever its labels hold."""
    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    with matplotlib.rc_context(_SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax := figure.subplots())
        figure.savefig(stream, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return source, f"Plot of {ax.get_ylabel() or 'each arm'} against {ax.get_xlabel()}"
