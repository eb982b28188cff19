"""The plots of a study with several cases, and of a benchmark."""

import itertools

import pytest
from matplotlib.figure import Figure

from bandit_gym import agents as a
from bandit_gym import benchmark, plots, run_study
from bandit_gym._presentation import FIGURE_WIDTH, PHONE_WIDTH

pytestmark = pytest.mark.filterwarnings("ignore:the regret", "ignore:an equal split")

STUDY = """
trials = 100
horizons = [60, 120]
[instances.near]
means = [0.6, 0.5]
[instances.far]
means = [0.7, 0.5, 0.3]
[agents.HeadStart]
h = [0.5, 2]
[agents.RoundRobin]
"""


@pytest.fixture(scope="module")
def ranked():
    return benchmark({"mine": a.HeadStart(1)}, trials=100)


def panels(ax):
    return {each.get_title(): each for each in ax.figure.axes if each.axison}


def marked(ax, key):
    """The points that look like a legend's key."""
    look = key.get_color(), key.get_marker()
    lines = [line for line in ax.lines if (line.get_color(), line.get_marker()) == look]
    return sorted(point for line in lines for point in line.get_xydata().tolist())


def keys(ax):
    legend = ax.get_legend()
    return {x.get_text(): key for x, key in zip(legend.texts, legend.legend_handles, strict=True)}


def test_each_case_has_a_panel_in_which_an_agent_keeps_its_look(write):
    study = run_study(write(STUDY, "study.toml"))
    ax = plots.frontier(study, Figure().subplots())
    assert list(keys(ax)) == ["HeadStart", "RoundRobin"]
    for (name, horizon), run in study.results.items():
        expected = sorted(run.summary()[["failure", "regret"]][:2].to_numpy().tolist())
        drawn = marked(panels(ax)[f"{name}, T = {horizon}"], keys(ax)["HeadStart"])
        assert list(itertools.chain(*drawn)) == pytest.approx(list(itertools.chain(*expected)))


@pytest.mark.parametrize("measure", ["regret", "failure"])
def test_each_instance_has_a_panel_by_horizon(write, measure):
    study = run_study(write(STUDY, "study.toml"))
    ax = getattr(plots, f"{measure}_by_horizon")(study, Figure().add_axes((0.1, 0.1, 0.8, 0.8)))
    assert list(panels(ax)) == ["near", "far"]
    for name, panel in panels(ax).items():
        expected = study.summary()[measure].xs((name, "HeadStart(h=0.5)"), level=[0, 2])
        assert dict(marked(panel, keys(ax)["HeadStart(h=0.5)"])) == pytest.approx(dict(expected))


def test_the_suites_frontier_marks_the_users_agent(ranked):
    ax, scores = plots.scores(ranked, Figure().subplots()), ranked.scores()
    assert keys(ax)["mine"].get_marker() == "*"
    assert marked(ax, keys(ax)["mine"]) == [list(scores.loc["mine", ["failure", "regret"]])]
    (steps,) = (line for line in ax.lines if line.get_drawstyle() == "steps-post")
    assert list(steps.get_xdata()) == sorted(scores.failure[scores.pareto])


def test_of_thirty_agents_few_have_a_colour_and_all_are_drawn(ranked):
    ax = plots.frontier(ranked, Figure().subplots())
    assert len(keys(ax)) <= 10
    assert {"mine", "HorizonUCB", "BoBWLilUCB", "23 other agents"} <= set(keys(ax))
    for panel in panels(ax).values():
        assert sum(len(marked(panel, key)) for key in keys(ax).values()) == 31


@pytest.mark.parametrize("is_phone", [False, True])
def test_panels_and_their_legend_do_not_overlap(ranked, is_phone):
    (board,) = ranked._boards()
    figure = plots.scorecard_figures(board)[1]
    size = (PHONE_WIDTH, figure.phone_height) if is_phone else (FIGURE_WIDTH, figure.height)
    canvas = Figure(size, layout="constrained")
    figure.draw(ax := canvas.subplots())
    canvas.draw_without_rendering()
    boxes = [each.get_tightbbox(bbox_extra_artists=[]) for each in panels(ax).values()]
    boxes.append(ax.get_legend().get_window_extent())
    assert len(boxes) == 9
    assert not any(x.overlaps(y) for x, y in itertools.combinations(boxes, 2))
    assert all(canvas.bbox.padded(1).count_contains(box.corners()) == 4 for box in boxes)


def test_one_of_several_suites_must_be_named():
    every = benchmark(suite="all")
    with pytest.raises(ValueError, match="give suite= as one of classic, paper"):
        plots.scores(every)
    assert plots.scores(every, Figure().subplots(), suite="drift").get_title() == "drift"
    assert (
        panels(plots.frontier(every, Figure().subplots()))["seasonal"].get_ylabel()
        == "dynamic regret"
    )


def test_a_large_grid_does_not_take_every_colour_from_its_rivals(write):
    study = run_study(write(STUDY.replace("[0.5, 2]", str(list(range(1, 31)))), "study.toml"))
    names = list(keys(plots.regret_by_horizon(study, Figure().subplots())))
    assert (len(names), names[-2:]) == (11, ["RoundRobin", "21 other agents"])
