"""Results as image files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bandit_gym._core import checks


def check_destination(path: Path | None) -> None:
    """Called before the work, so that none is lost to a bad name."""
    if path:
        checks.choice("kind of plot file", path.suffix.lower(), (".png", ".svg", ".pdf"))
        if not path.parent.is_dir():
            raise FileNotFoundError(f"the folder {path.parent} does not exist; create it first")


def _panels(result: Any) -> list[Callable[..., Any]]:
    import bandit_gym.plots as plots
    from bandit_gym.experiments import Frontier, Plan, Reproduction, Study

    if isinstance(result, Frontier) or (isinstance(result, Plan) and result.horizon):
        return [lambda ax: plots.frontier(result, ax)]
    if isinstance(result, Plan):
        return [lambda ax: plots.failure_by_horizon(result, ax)]
    if isinstance(result, Reproduction):
        names = result.table["instance"].unique()
        return [lambda ax, name=name: plots.paper_figure(result, name, ax) for name in names]
    if isinstance(result, Study):

        def instance(ax: Any, name: str) -> None:
            runs = [
                run for (other, _), run in result.results.items() if other == name and run.agents
            ]
            plots.failure_by_horizon(runs, ax).set_title(name)

        names = dict.fromkeys(name for (name, _), run in result.results.items() if run.agents)
        return [lambda ax, name=name: instance(ax, name) for name in names]
    traced = any("curve" in rows for rows in result._rows.values())
    kinds = [plots.regret_curves, plots.arm_pulls] * traced + [plots.frontier]
    return [lambda ax, draw=draw: draw(result, ax) for draw in kinds]


def save(result: Any, path: Path | None) -> None:
    """Every plot that suits the result, one above the other."""
    if not path:
        return
    from matplotlib.figure import Figure

    from bandit_gym.plots._style import SIZE

    panels = _panels(result)
    figure = Figure((SIZE[0], SIZE[1] * len(panels)), dpi=130, layout="constrained")
    for draw, part in zip(panels, figure.subfigures(len(panels), squeeze=False)[:, 0], strict=True):
        draw(part.subplots())
    figure.savefig(path)
