"""The plots of drifting means, and of failure over time."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bandit_gym import agents, evaluate, plots

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.StatisticalWarning")

AGENTS = {"equal": agents.RoundRobin(), "head": agents.HeadStart()}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def results():
    means = {"old": [0.9, 0.1], "new": [0.2, 0.6]}
    return evaluate(AGENTS, "DriftingBandit-v0", means=means, horizon=200, trials=40, anytime=True)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_means_are_drawn_above_each_agents_shares_in_the_same_colours(results):
    top = plots.means_over_time(results)
    rounds, means = top.lines[0].get_data()
    assert list(means) == np.where(np.array(rounds) < 100, 0.9, 0.1).tolist()
    assert {99, 100} <= set(rounds)
    assert legend(top) == ["old", "new"]
    _, *panels = top.figure.axes
    assert [panel.get_title("left") for panel in panels] == ["equal", "head"]
    for panel in panels:
        bands = [patch.get_facecolor()[:3] for patch in panel.patches if patch.get_fill()]
        assert bands == [plt.matplotlib.colors.to_rgb(line.get_color()) for line in top.lines]
    assert panels[0].patches[0].get_data().values[-1] == 0.5


def test_of_many_arms_those_that_lead_are_drawn():
    means = np.full((2, 30), 0.5)
    means[0, 17], means[1, [17, 25]] = 0.6, [0, 0.6]
    run = evaluate(AGENTS, "DriftingBandit-v0", means=means, trials=2)
    assert {"17", "25", "20 more; the best is drawn"} <= set(
        legend(plots.means_over_time(run, agents=["head"]))
    )


def test_both_regrets_are_plotted(results):
    static, dynamic = (plots.regret_curves(results, dynamic=flag) for flag in (False, True))
    assert static.lines[0].get_ydata()[-1] == pytest.approx(100 - 90)
    assert dynamic.lines[0].get_ydata()[-1] == pytest.approx(150 - 90)
    assert "dynamic regret is 50 more" in plots.frontier(results).get_ylabel()


def test_an_agent_that_plans_by_the_horizon_is_marked(results):
    ax = plots.failure_curves(results, measure="simple_regret")
    assert legend(ax) == ["equal", "head *", "* plans by the horizon, 200"]
    assert [line.get_linestyle() for line in ax.lines] == ["-", ":"]
    assert ax.lines[1].get_ydata()[-1] == results.summary().simple_regret["head"]


def test_a_checkpoint_with_no_failure_is_drawn_at_zero_under_its_upper_limit(results):
    ax = plots.failure_curves(results)
    pulls, rates = map(np.array, ax.lines[0].get_data())
    assert ax.get_ylim()[0] < rates.min() == 0
    band = ax.collections[0].get_paths()[0].vertices
    top = band[band[:, 0] == pulls[rates.argmin()], 1].max()
    assert top == pytest.approx(1 - 0.025 ** (1 / 40))


def test_a_run_that_lacks_them_is_told_what_to_do():
    still = evaluate(agents.RoundRobin(), trials=2)
    with pytest.raises(ValueError, match="anytime=True"):
        plots.failure_curves(still)
    with pytest.raises(ValueError, match="DriftingBandit-v0"):
        plots.means_over_time(still)
    with pytest.raises(ValueError, match="only drifting arms"):
        plots.regret_curves(still, dynamic=True)


def test_the_command_draws_them(cli, tmp_path):
    page, flags = tmp_path / "run.html", ["--set", "pattern=switching", "--trials", 5, "--anytime"]
    status, out, _ = cli("run", "DriftingBandit-v0", "-a", "RoundRobin", *flags, "--html", page)
    assert (status, "dynamic regret" in out) == (0, True)
    for axis in ("mean reward", "mean dynamic regret", "wrong arm against pulls"):
        assert axis in page.read_text(encoding="utf-8")
