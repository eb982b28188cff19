"""A grid of small panels under one legend, with as many columns as the figure has room for."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bandit_gym._presentation import FIGURE_WIDTH
from bandit_gym.plots import _style

# In inches.
_NARROWEST, _PANEL_HEIGHT, _TALLEST = 2.1, 2.3, 3.4
_KEY_WIDTH, _KEY_HEIGHT = 2.1, 0.28  # the layout takes a quarter of that height for margins


def _shape(panels: int, width: float) -> tuple[int, int]:
    rows = math.ceil(panels / max(1, int(width / _NARROWEST)))
    return rows, math.ceil(panels / rows)


def _legend_shape(keys: int, width: float) -> tuple[int, int]:
    columns = max(1, int(width / _KEY_WIDTH))
    return math.ceil(keys / columns), columns


def _heights(panels: int, keys: int, width: float) -> list[float]:
    """Return the height of the legend, and then of each row of panels."""
    rows, columns = _shape(panels, width)
    each = min(_TALLEST, max(_PANEL_HEIGHT, 0.8 * width / columns))
    return [_legend_shape(keys, width)[0] * _KEY_HEIGHT, *[each] * rows]


def height_for(panels: int, keys: int, width: float = FIGURE_WIDTH) -> float:
    return sum(_heights(panels, keys, width)) + 0.2


def split(ax: Axes | None, titles: Sequence[str], keys: Mapping[str, Artist]) -> list[Axes]:
    """Divide the place of `ax` into a panel for each title. `ax` itself becomes the first."""
    ax = _style.axes(ax, height_for(len(titles), len(keys)))
    figure, box = ax.figure, ax.get_position()
    if (place := ax.get_subplotspec()) is None:
        place = figure.add_gridspec(left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)[0]
    width = figure.bbox.width / figure.dpi * len(place.colspan) / place.get_gridspec().ncols
    rows, columns = _shape(len(titles), width)
    heights = _heights(len(titles), len(keys), width)
    grid = place.subgridspec(1 + rows, columns, height_ratios=heights)
    ax.set_subplotspec(grid[1, 0])
    cells = (grid[1 + k // columns, k % columns] for k in range(1, len(titles)))
    panels = [ax, *(_style.axes(figure.add_subplot(cell)) for cell in cells)]
    for panel, title in zip(panels, titles, strict=True):
        _style.title(panel, _style.shorten(title, int(11 * width / columns)), fontsize="small")
        panel.tick_params(labelsize="small")
    strip = figure.add_subplot(grid[0, :])  # it only keeps the legend's place
    strip.set_axis_off()
    _style.legend(
        ax,
        keys,
        loc="center",
        bbox_to_anchor=(0, 0, 1, 1),
        bbox_transform=strip.transAxes,
        ncols=_legend_shape(len(keys), width)[1],
        columnspacing=1,
        handletextpad=0.3,
    ).set_in_layout(False)
    return panels
