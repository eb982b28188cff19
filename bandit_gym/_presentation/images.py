"""A document's figures as images: inside a page, or in a file. Matplotlib loads on first use."""

import base64
import functools
import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bandit_gym._presentation.document import FIGURE_HEIGHT, FIGURE_WIDTH, PHONE_WIDTH, Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PHONE_HEIGHT, _LEGEND_WIDTH = 3.8, 1.8  # inches


class Image(NamedTuple):
    """A plot as data URLs, `wide` for a desktop and `narrow` for a phone, with its alt text."""

    wide: str
    narrow: str
    description: str


def save_figures(figures: Sequence[Figure], path: Path) -> None:
    """Save the figures one above the other, in the format given by the file's extension."""
    import matplotlib.figure

    if not figures:
        raise ValueError("there are no results to plot yet")
    heights = [max(FIGURE_HEIGHT, figure.height) for figure in figures]
    size = FIGURE_WIDTH, sum(heights)
    canvas = matplotlib.figure.Figure(size, dpi=130, layout="constrained")
    parts = canvas.subfigures(len(figures), squeeze=False, height_ratios=heights)[:, 0]
    for figure, part in zip(figures, parts, strict=True):
        figure.draw(part.subplots())
    canvas.savefig(path)


def as_image(figure: Figure) -> Image:
    wide, description = _as_svg(figure.draw, (FIGURE_WIDTH, figure.height))
    draw = functools.partial(_draw_with_legend_below, figure) if figure.side_legend else figure.draw
    narrow, _ = _as_svg(draw, (PHONE_WIDTH, figure.phone_height or figure.height))
    return Image(wide, narrow, description)


def _draw_with_legend_below(figure: Figure, ax: "Axes") -> None:
    canvas = ax.figure.figure
    # Draw with extra width for the legend at the side. Then remove that width and move the legend.
    canvas.set_size_inches(PHONE_WIDTH + _LEGEND_WIDTH, _PHONE_HEIGHT)
    figure.draw(ax)
    legend = ax.get_legend()
    extra = legend.get_window_extent().height / canvas.dpi if legend else 0
    canvas.set_size_inches(PHONE_WIDTH, _PHONE_HEIGHT + extra)
    if legend:
        legend.set_loc("upper left")
        legend.set_bbox_to_anchor((0, -0.2))


def _as_svg(draw: "Callable[[Axes], object]", size: tuple[float, float]) -> tuple[str, str]:
    """Draw a plot, and return it as an SVG data URL together with its alt text.

    The URL is meant for an <img> tag, where an SVG cannot run scripts or fetch anything, whatever
    its labels contain.
    """
    import matplotlib.figure

    canvas, stream = matplotlib.figure.Figure(size, layout="constrained"), io.BytesIO()
    # Keep text as text, so that the browser's fonts can show any alphabet. Fix the hash salt, so
    # that the same result always gives the same file.
    style = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bandit_gym"})
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax := canvas.subplots())
        canvas.savefig(stream, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return source, f"Plot of {ax.get_ylabel() or 'each arm'} against {ax.get_xlabel()}"
