"""A real experiment, a pull at a time."""

import json

import pytest

import bandit_gym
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
        assert daily.recommend() in range(3)
        for each in (daily, unbroken):
            each.observe(each.act(), (len(each.history) + each.act()) % 2)
    assert (daily.history, daily.recommend()) == (unbroken.history, unbroken.recommend())
    assert len({arm for arm, _ in daily.history}) == 3
    with pytest.raises(RuntimeError, match="over"):
        daily.observe(0, 1)


def test_a_live_experiment_guards_its_file(tmp_path):
    path, problem = tmp_path / "log.json", Problem(2, 9)
    first, second = (bandit_gym.LiveExperiment(a.UCB1(), problem, path) for _ in range(2))
    first.observe(first.act(), 1)
    saved = path.read_bytes()
    with pytest.raises(ValueError, match="changed by someone else"):
        second.observe(0, 1)
    with pytest.raises(ValueError, match=r"reward must be in \[0, 1\]"):
        first.observe(0, 37)
    with pytest.raises(ValueError, match="seed is 0 there and 1 here"):
        LiveExperiment(a.UCB1(), problem, path, seed=1)
    assert (path.read_bytes(), len(first.history)) == (saved, 1)
    edited = json.loads(saved)
    edited["pulls"][0][0] ^= 1
    path.write_text(json.dumps(edited))
    with pytest.raises(ValueError, match="at pull 1 the agent now suggests"):
        LiveExperiment(a.UCB1(), problem, path)
