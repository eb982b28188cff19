"""A real experiment, a pull at a time."""

import pytest

from bandit_gym import LiveExperiment, Problem
from bandit_gym import agents as a
from helpers import BatchedEpsilonGreedy, EpsilonGreedy


@pytest.mark.parametrize(
    "agent", [a.ThompsonSampling(), EpsilonGreedy(0.5), BatchedEpsilonGreedy()]
)
def test_a_live_experiment_reopened_daily_continues_alike(agent, tmp_path):
    problem = Problem(3, 25)
    unbroken = LiveExperiment(agent, problem, tmp_path / "one.json", seed=4)
    while not unbroken.done:
        daily = LiveExperiment(agent, problem, tmp_path / "many.json", seed=4)
        assert daily.act() == daily.act() == unbroken.act()
        assert not daily.history or daily.recommend() in range(3)
        for each in (daily, unbroken):
            each.observe(each.act(), (len(each.history) + each.act()) % 2)
    assert (daily.history, daily.recommend()) == (unbroken.history, unbroken.recommend())
    assert len({arm for arm, _ in daily.history}) == 3
    with pytest.raises(RuntimeError, match="over"):
        daily.observe(0, 1)


def test_a_live_experiment_guards_its_file(tmp_path):
    path, problem = tmp_path / "log.json", Problem(2, 9)
    live = LiveExperiment(EpsilonGreedy(0.5), problem, path, labels=["old", "new"])
    live.observe("new", 1)
    saved = path.read_bytes()
    with pytest.raises(ValueError, match=r"reward.*\[0, 1\].*37"):
        live.observe(0, 37)
    with pytest.raises(ValueError, match=r"seed.*0 there.*1 here"):
        LiveExperiment(EpsilonGreedy(0.5), problem, path, seed=1)
    with pytest.raises(ValueError, match=r"arm 0.*'old' there.*'new' here"):
        LiveExperiment(EpsilonGreedy(0.5), problem, path, labels=["new", "old"])
    with pytest.raises(ValueError, match=r"2 arms.*'x'"):
        LiveExperiment(EpsilonGreedy(0.5), problem, path, labels=["x", "x"])
    assert (path.read_bytes(), live.history) == (saved, [(1, 1)])
