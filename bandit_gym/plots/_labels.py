"""Labels for points, placed where they cover nothing."""

import re
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from bandit_gym._core.fonts import lettering
from bandit_gym._presentation import with_symbols
from bandit_gym.plots import _style

_PLACES = [(dx, dy) for dy in (-16, 9, -28, 21, -40, 33, -52) for dx in (-9, 9)]  # in points


def label_points(
    ax: Axes, labels: Iterable[tuple[float, float, str, str]], spots: np.ndarray
) -> None:
    """Place each label (x, y, text, colour) in turn where it covers no other label and no point.

    `spots` holds the coordinates of the points to keep clear. A label crosses a line only if every
    free position does, and is left out if no position is free.
    """
    figure = ax.figure.figure
    figure.draw_without_rendering()
    frame, lines, radius = ax.get_window_extent().padded(-4), _lines(ax), 4 * figure.dpi / 72
    taken = [Bbox([xy - radius, xy + radius]) for xy in ax.transData.transform(spots)]
    for x, y, text, colour in labels:
        text = _style.shorten(re.sub(r"\.0(?=,|$)", "", with_symbols(text)), 60)
        (text,), font = lettering(ax, [text])
        look: _style.Style = {"fontsize": 7.5, "color": colour, **font}
        note = ax.annotate(text, (x, y), (0, 0), textcoords="offset points", **look)
        note.set_in_layout(False)
        if (place := _best_place(note, frame, taken, lines)) is None:
            note.remove()
            continue
        dx, dy = place
        taken.append(_move(note, place).padded(6))
        leader = {"arrowstyle": "-", "color": colour, "lw": 0.5, "shrinkA": 1, "shrinkB": 3}
        ax.annotate("", (x, y), (dx, dy + 3), textcoords="offset points", arrowprops=leader)


def _best_place(
    note: Annotation, frame: Bbox, taken: list[Bbox], lines: list[Path]
) -> tuple[int, int] | None:
    boxes = {place: _move(note, place) for place in _PLACES}
    free = [p for p, box in boxes.items() if _inside(box, frame) and not box.count_overlaps(taken)]
    for place in free:
        if not any(line.intersects_bbox(boxes[place], False) for line in lines):
            return place
    return free[0] if free else None


def _move(note: Annotation, place: tuple[int, int]) -> Bbox:
    note.set(position=place, ha="left" if place[0] > 0 else "right")
    return note.get_window_extent().frozen()


def _inside(box: Bbox, frame: Bbox) -> bool:
    return frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)


def _lines(ax: Axes) -> list[Path]:
    """Return the paths of the curves and error bars, in pixels."""
    drawn = [(line, line.get_path()) for line in ax.lines if line.get_linestyle() != "None"]
    bars = [(bar, path) for bar in ax.collections for path in bar.get_paths()]
    return [artist.get_transform().transform_path(path) for artist, path in [*drawn, *bars]]
