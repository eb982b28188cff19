"""The plots of shares over time, and of what waiting costs."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bandit_gym import agents as a
from bandit_gym import evaluate, plots


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def greedy(**timing):
    return evaluate({"greedy": a.HeadStart(0.01)}, horizon=120, trials=3, **timing)


def test_shares_are_stacked_with_the_most_pulled_arm_lowest():
    ax = plots.arm_shares(greedy(means={"old": 0, "new": 1}, batch_size=40))
    lowest = ax.patches[0].get_data()
    assert (lowest.values.tolist(), lowest.edges.tolist()) == ([0.5, 1, 1], [0, 40, 80, 120])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["old", "new"]


def test_many_arms_are_drawn_as_one():
    ax = plots.arm_shares(greedy(n_arms=30))
    assert ax.get_legend().get_texts()[0].get_text() == "21 other arms"
    np.testing.assert_allclose(ax.patches[-1].get_data().values, 1)


def test_the_cost_of_waiting():
    runs = [greedy(means=[0, 1], batch_size=size) for size in (60, 2, 20)]
    ax = plots.cost_of_waiting(runs)
    assert ax.lines[0].get_xydata().tolist() == [[2, 1], [20, 10], [60, 30]]
    assert ax.figure.axes[1].lines[0].get_ydata().tolist() == [0, 0, 0]
    with pytest.raises(ValueError, match="one instance"):
        plots.cost_of_waiting([*runs, greedy(means=[0, 0.5], batch_size=3)])
