"""Rendering what an agent has seen: pulls and empirical means by arm, never the true means."""

from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.fonts import lettering
from bandit_gym._core.text import printable
from bandit_gym.envs._episodes import Episodes

METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 10}
_MOST_ARMS = 64  # more would not be legible


def checked_mode(mode: str | None) -> str | None:
    return None if mode is None else checks.choice("render_mode", mode, METADATA["render_modes"])


def render(episodes: Episodes, lane: int, mode: str) -> str | np.ndarray:
    trial, arms = episodes.trials[lane], episodes.in_hand()[lane]
    title = f"pull {trial['t']:,} of {trial['horizon']:,}"
    if pending := trial["t"] - arms["pulls"].sum():
        title += f", {pending:,} pending"
    if trial["recommended"] >= 0:
        title += f", recommended arm {trial['recommended']}"
    if len(arms) > _MOST_ARMS:
        title += f" (the {_MOST_ARMS} most pulled of {len(arms):,} arms)"
    shown = np.sort(np.argsort(-arms["pulls"], kind="stable")[:_MOST_ARMS])
    names = episodes.labels()
    labels = [" ".join(printable(names[arm]).split())[:24] for arm in shown]
    pulls = arms["pulls"][shown]
    means = np.where(pulls > 0, arms["total"][shown] / np.maximum(pulls, 1), np.nan)
    means = episodes.instance._for_agents(means)
    return (_text if mode == "ansi" else _image)(title, labels, pulls, means)


def _text(title: str, labels: list[str], pulls: np.ndarray, means: np.ndarray) -> str:
    width = max(3, *map(len, labels))
    lines = [title, f"{'arm':<{width}} {'pulls':>9} {'mean':>9}"]
    for label, count, mean in zip(labels, pulls, means, strict=True):
        bar = "#" * round(30 * count / max(1, pulls.max()))
        shown = f"{mean:.3f}" if count else "-"
        lines.append(f"{label:<{width}} {count:>9,} {shown:>9} {bar}".rstrip())
    return "\n".join(lines) + "\n"


def _image(title: str, labels: list[str], pulls: np.ndarray, means: np.ndarray) -> np.ndarray:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.8), dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    top, bottom = figure.subplots(2, sharex=True)
    x = np.arange(len(labels))
    top.bar(x, pulls, color="#0072B2")
    top.set(title=title, ylabel="pulls", ylim=(0, 1.05 * max(1, pulls.max())))
    bottom.bar(x, np.nan_to_num(means), color="#E69F00")
    bottom.set(xlabel="arm", ylabel="empirical mean")
    every = -(-len(x) // 22)
    rotation = 90 if max(map(len, labels)) > 3 else 0
    labels, font = lettering(bottom, labels[::every])
    bottom.set_xticks(x[::every], labels, rotation=rotation, **font)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()
