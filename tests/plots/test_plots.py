import itertools

import pytest
from matplotlib.figure import Figure

from bandit_gym import Grid, evaluate, frontier, plots, reproduce
from bandit_gym import agents as a


@pytest.fixture
def ax():
    return Figure((9, 5), layout="constrained").subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_zero_failures_are_drawn_at_their_upper_limit(ax):
    result = frontier(Grid(a.UCBE, a=[0.01, 4]), means=[0.8, 0.3], horizon=200, trials=200)
    assert plots.frontier(result, ax) is ax
    risky, safe = result.points.itertuples()
    drawn = {(x, y) for line in ax.lines if line.get_marker() == "o" for x, y in line.get_xydata()}
    assert (safe.failure, ax.get_xscale()) == (0, "log")
    assert drawn == {(risky.failure, risky.regret), (safe.failure_high, safe.regret)}
    assert {"a=0.01", "a=4"} <= {text.get_text() for text in ax.texts}
    assert "the paper's lower bound" not in legend(ax)


def test_the_lower_bound_is_drawn_for_a_worst_case_and_labels_do_not_collide(ax):
    plots.frontier(frontier(a.BoBWLilUCB, worst_case=True, n_arms=3, trials=100), ax)
    assert "the paper's lower bound" in legend(ax)
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) > 3
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_ten_agents_look_different(ax):
    results = evaluate(Grid(a.UCBE, a=range(1, 11)), trials=5)
    plots.regret_curves(results, ax)
    assert (
        len({line.get_color() for line in ax.lines})
        == len({x.get_marker() for x in ax.lines})
        == 10
    )
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(
        results.summary().regret.tolist()
    )
    assert len(ax.collections) == 10


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_labels_are_never_markup(ax, tmp_path, suffix, magic):
    results = evaluate({"_$x^$": a.UCB1()}, means={r"$\nope{$": 0.9, "[red]": 0.1}, trials=3)
    plots.arm_pulls(results, ax).figure.savefig(tmp_path / f"pulls.{suffix}")
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"$\nope{$", "[red]"]
    assert legend(ax) == ["_$x^$"]
    assert (tmp_path / f"pulls.{suffix}").read_bytes().startswith(magic)


def test_failure_by_horizon(ax):
    runs = [evaluate(a.RoundRobin(), horizon=horizon, trials=200) for horizon in (1000, 100)]
    line = plots.failure_by_horizon(runs, ax).lines[-1]
    expected = [[run.horizon, run.summary().failure.item()] for run in reversed(runs)]
    assert line.get_xydata().tolist() == expected


def test_the_papers_figure(ax):
    result = reproduce(["bernoulli-128-0.2"], trials=10)
    published = plots.paper_figure(result, ax=ax).lines[-1].get_xydata()
    assert published[:3].tolist() == [[20_000, 3870], [20_000, 3950], [20_000, 3960]]
    assert len(legend(ax)) == 7
