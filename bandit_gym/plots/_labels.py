"""Labels for points, placed where they cover nothing."""

import re
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from bandit_gym.plots import _style

_PLACES = [(dx, dy) for dy in (-16, 9, -28, 21, -40, 33, -52) for dx in (-9, 9)]  # in points


def label_points(ax: Axes, labels: Iterable[tuple[float, float, str, str]], spots: Any) -> None:
    """Label each (x, y, text, colour), earliest first, wherever it covers no label or spot.

    It crosses a line only if no place is free of them.
    """
    figure: Any = ax.get_figure()
    figure.figure.draw_without_rendering()
    frame, lines, radius = ax.get_window_extent().padded(-4), _lines(ax), 4 * figure.dpi / 72
    taken = [Bbox([xy - radius, xy + radius]) for xy in ax.transData.transform(spots)]
    for x, y, text, colour in labels:
        text = _style.shorten(re.sub(r"\.0(?=,|$)", "", _style.greek(text)), 60)
        look: dict[str, Any] = {"fontsize": 7.5, "color": colour, "parse_math": False}
        note = ax.annotate(text, (x, y), (0, 0), textcoords="offset points", **look)
        note.set_in_layout(False)
        boxes = {place: _move(note, place) for place in _PLACES}
        free = [
            p for p, box in boxes.items() if _inside(box, frame) and not box.count_overlaps(taken)
        ]
        if not free:
            note.remove()
            continue
        clear = (
            p for p in free if not any(line.intersects_bbox(boxes[p], False) for line in lines)
        )
        dx, dy = next(clear, free[0])
        taken.append(_move(note, (dx, dy)).padded(6))
        leader = {"arrowstyle": "-", "color": colour, "lw": 0.5, "shrinkA": 1, "shrinkB": 3}
        ax.annotate("", (x, y), (dx, dy + 3), textcoords="offset points", arrowprops=leader)


def _move(note: Annotation, place: tuple[int, int]) -> Bbox:
    note.set(position=place, ha="left" if place[0] > 0 else "right")
    return note.get_window_extent().frozen()


def _inside(box: Bbox, frame: Bbox) -> bool:
    return frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)


def _lines(ax: Axes) -> list[Path]:
    """The curves and error bars, in pixels."""
    drawn = [(line, line.get_path()) for line in ax.lines if line.get_linestyle() != "None"]
    bars = [(bar, path) for bar in ax.collections for path in bar.get_paths()]
    return [artist.get_transform().transform_path(path) for artist, path in [*drawn, *bars]]
