"""Results as image files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bandit_gym._core import checks


def check_destination(path: Path | None) -> None:
    """Called before the work, so that none is lost to a bad name."""
    if path:
        checks.choice("kind of plot file", path.suffix.lower(), (".png", ".svg", ".pdf"))
        if not path.parent.is_dir():
            raise FileNotFoundError(f"the folder {path.parent} does not exist; create it first")


def save(
    result: Any, path: Path | None, panels: Sequence[Callable[..., Any]] | None = None
) -> None:
    """The `panels`, or else every plot that suits the result, one above the other."""
    if not path:
        return
    from matplotlib.figure import Figure

    from bandit_gym.plots import _panels
    from bandit_gym.plots._style import SIZE

    panels = panels or _panels.panels(result)
    figure = Figure((SIZE[0], SIZE[1] * len(panels)), dpi=130, layout="constrained")
    for draw, part in zip(panels, figure.subfigures(len(panels), squeeze=False)[:, 0], strict=True):
        draw(part.subplots())
    figure.savefig(path)
