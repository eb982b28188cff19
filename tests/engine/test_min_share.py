"""Least shares: what the envs deal, what each agent makes of it, and what a run says of it."""

import gymnasium as gym
import numpy as np
import pytest

from bandit_gym import agents as a
from bandit_gym import evaluate, frontier, load_results, plan, replay, run_study
from bandit_gym._hashing import stored_state
from bandit_gym.cli import main
from bandit_gym.instances import CustomAdversary, CustomDistribution
from engine.test_batches import Counting, Logging, Squares, assert_engines_agree
from helpers import (
    BUILT_IN,
    BatchedEpsilonGreedy,
    EpsilonGreedy,
    assert_mentions,
    assert_same,
    slow_except,
)

ID = "BernoulliBandit-v0"
ARMS = {"A": 0.3, "B": 0.7, "C": 0.5}
WHERE = {"means": ARMS, "horizon": 93, "batch_size": 10, "delay": 1, "shuffle": True}
# Rounded up; in turns; filling the batch; and two that are unequal.
SHARES = [0.15, 0.04, 1 / 3, {"A": 0.3}, {"A": 0.45, "B": 0.01, "C": 0.5}]


def test_the_action_splits_what_the_shares_leave():
    env = gym.make(ID, means=ARMS, horizon=24, batch_size=10, min_share={"A": "25%"})
    env.reset(seed=0)
    steps = [env.step(np.float32(action)) for action in ([0, 1, 0], [0, 1, 0.4], [1, 1, 1])]
    assert [step[4]["arrived_pulls"].tolist() for step in steps] == [
        [3, 7, 0],
        [3, 5, 2],
        [2, 1, 1],
    ]


def test_a_share_follows_its_label_in_sub_envs_at_different_times():
    where = {"means": {"A": 1, "B": 0, "C": 0}, "horizon": 14, "batch_size": 10, "shuffle": True}
    envs = gym.make_vec(ID, num_envs=12, min_share={"A": 1}, **where)
    envs.reset(seed=0)
    pulls = envs.step(np.ones((12, 3)))[4]["arrived_pulls"]
    assert set(pulls.argmax(axis=1)) == {0, 1, 2}
    envs.reset(options={"reset_mask": np.arange(12) < 6})
    assert envs.step(np.ones((12, 3)))[1].tolist() == [10] * 6 + [4] * 6


def test_bad_shares_are_refused():
    with pytest.raises(ValueError, match=r"min_share.*batch_size=100"):
        gym.make(ID, min_share=0.05)
    with pytest.raises(ValueError, match="'D'"):
        gym.make(ID, min_share={"D": 0.1}, **WHERE)
    with pytest.raises(ValueError, match="one min_share"):
        frontier(worst_case=True, batch_size=10, min_share={0: 0.1})


@pytest.mark.parametrize("nothing", [0, 0.0, {"A": 0}])
def test_no_share_leaves_no_trace(nothing):
    setting = gym.make(ID, means=ARMS, min_share=nothing).unwrapped._setting
    assert not {"min_share", "shares"} & {*stored_state(setting), *setting.options()}


@pytest.mark.parametrize("kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling))
def test_the_engines_agree(kind):
    agent = kind(sigma=0.05) if kind in (a.UCBAlpha, a.LilUCB) else kind()  # so that they stop
    for least in SHARES[:3] if kind in (a.UPAdv, a.LilUCB) else SHARES:
        assert_engines_agree(agent, min_share=least, trials=5, **WHERE)
    assert_engines_agree(
        agent, env="AdversarialBandit-v0", n_arms=3, horizon=60, delay=2, min_share=0.1, trials=3
    )


@pytest.mark.slow
@pytest.mark.parametrize("least", SHARES)
def test_users_compiled_agents_follow(least):
    assert_engines_agree(Squares(), min_share=least, trials=5, **WHERE)
    own, ours = (
        evaluate({"x": x}, min_share=least, **WHERE, trials=5) for x in (Counting(), a.UCBE())
    )
    assert own.arm_pulls().equals(ours.arm_pulls())


@pytest.mark.parametrize("least", SHARES)
def test_plain_and_vector_agents_and_wrapped_envs_agree(least):
    common = WHERE | {"min_share": least, "trials": 5}
    plain, vector = (
        assert_engines_agree({"mine": agent}, ("vector", "single"), **common)
        for agent in (EpsilonGreedy(), BatchedEpsilonGreedy())
    )
    assert_same(plain, vector)
    wrapped = evaluate(a.HeadStart(), lambda **more: gym.Wrapper(gym.make(ID, **more)), **common)
    assert_same(wrapped, evaluate(a.HeadStart(), **common))


def test_a_plain_agent_chooses_the_rest_and_observes_all():
    agent, where = Logging(), {"means": ARMS, "horizon": 9, "batch_size": 4, "seed": 0, "trial": 0}
    replay(agent, min_share={"C": 0.5, "A": 0.25}, **where)
    assert agent.calls == "aoooo" * 2 + "o"  # the last batch, of one, is all dealt
    assert [arm for arm, _ in agent.seen[:8]] == [
        0,
        2,
        2,
        agent.chosen[0],
        0,
        2,
        2,
        agent.chosen[1],
    ]


def test_an_index_agent_counts_the_dealt_pulls_as_pending():
    """Against a plain loop: each pull goes to the highest mean + h / n."""
    means, pulls = np.array([0.1, 0.53, 0.37]), np.array([4, 4, 4])  # the first batch is level
    for _ in range(4):
        pulls += [3, 0, 2]
        for _ in range(7):
            pulls[np.argmax(means + 5 / pulls)] += 1
    exact = CustomDistribution(lambda rng, arm: means[arm], means, sigma=1)
    where = {"horizon": 60, "batch_size": 12, "min_share": {0: 0.25, 2: 0.1}}
    assert replay(a.HeadStart(5), exact, seed=0, trial=0, **where)["arm_pulls"].tolist() == list(
        pulls
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", [a.SuccessiveRejects, a.SequentialHalving])
def test_a_schedule_ends_on_time_and_a_dropped_arm_keeps_its_share(kind):
    """The worst of three arms goes at the batch nearest to pull 225, or to pull 150."""
    means = np.array([0.1, 0.5, 0.9])
    exact = CustomDistribution(lambda rng, arm: means[arm], means, sigma=1)
    info = replay(kind(), exact, horizon=300, batch_size=30, min_share=0.2, seed=0, trial=0)
    level = 7 if kind is a.SuccessiveRejects else 5  # batches of 10 each; then 6, 12 and 12
    assert info["arm_pulls"].tolist() == [10 * level + n * (10 - level) for n in (6, 12, 12)]
    assert info["recommended"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(("kind", "field"), [(a.Exp3P, "gain"), (a.TsallisINF, "loss")])
@pytest.mark.parametrize(
    ("least", "rounds"),
    [({0: 0.5, 1: 0.1, 2: 0.1}, 60), ({0: 0.6, 1: 0.3, 2: 0.1}, 60), ({0: 0.4}, 36)],
)
def test_importance_weights_are_unbiased(kind, field, least, rounds, delay):
    """They cover every round, or only the agent's own if the shares leave an arm out."""
    gains, agent, found = np.array([0.2, 0.7, 0.5]), kind(), []
    steady = CustomAdversary(lambda rng, t: gains, 3)
    where = {"horizon": 60, "batch_size": 10, "delay": delay, "min_share": least}
    for trial in range(150):
        replay(agent, steady, seed=0, trial=trial, **where)
        found.append(agent._by_id(agent._arms[field]))
    expected = rounds * (gains if field == "gain" else 1 - gains)
    errors = np.std(found, axis=0) / np.sqrt(len(found))
    assert (abs(np.mean(found, axis=0) - expected) <= 4 * errors + 1e-9).all()


class OwnChoice(a.Exp3P):
    @staticmethod
    def choose(s, arms):
        return 0


@pytest.mark.parametrize(
    ("agent", "least", "words"),
    [
        (a.UPAdv(), {0: 0.2}, "same min_share"),
        (a.LilUCB(), {0: 0.2}, "same min_share"),
        (a.Exp3P(), {0: 0.5, 1: 0.5}, "smaller shares"),
        (OwnChoice(), 0.1, "of its own"),
        (a.SequentialHalving(), {0: 0.9}, "7 batches"),  # 8, 4 and 2 arms, two to a batch
    ],
)
def test_an_agent_that_the_shares_would_mislead_is_refused(agent, least, words):
    where = {"n_arms": 8, "horizon": 60, "batch_size": 10, "min_share": least}
    with pytest.raises(ValueError, match=words):
        evaluate(agent, **where)
    with pytest.raises(ValueError, match=words):
        replay(agent, seed=0, trial=0, **where)


def test_a_stored_run_keeps_its_shares(tmp_path):
    common = WHERE | {"trials": 2, "out": tmp_path}
    evaluate(a.HeadStart(), min_share={"A": 0.2}, **common)
    evaluate(a.HeadStart(), min_share={"B": 0, "A": "20%"}, **common)
    assert_mentions(load_results(tmp_path)._timing(), "'A' at least 20%")
    for other in (0, 0.2, {"A": 0.3}):
        with pytest.raises(ValueError, match="min_share is"):
            evaluate(a.HeadStart(), min_share=other, **common)


def test_a_study_and_the_command_take_it(tmp_path, capsys):
    (study := tmp_path / "study.toml").write_text(
        "trials = 2\nbatch_size = 10\nmin_share = 0.5\nhorizons = 100\n[agents.HeadStart]\n"
        "[instances.all]\nmeans = [1, 0]\n[instances.one]\nmeans = [1, 0]\nmin_share = {1 = 0.7}"
    )
    assert run_study(study).summary()["regret"].tolist() == [50, 70]
    line = "run --means A=1,B=0 -T 100 --batch-size 10 --min-share B=70% -a HeadStart --trials 2"
    assert main(line.split()) == 0
    assert_mentions(capsys.readouterr().out, "'B' at least 70%", "HeadStart 70 0 ")


@pytest.mark.slow
def test_plan_and_frontier_take_it_with_their_own_agents():
    where = {"means": ARMS, "batch_size": 20, "min_share": {"A": 0.5}}
    for horizon in (None, 400):
        answer = plan(failure=0.1, horizon=horizon, **where)
        assert_mentions(answer.conclusion, "'A' at least 50%")
    crowded = plan([a.SequentialHalving], n_arms=8, gap=0.4, batch_size=10, min_share={0: 0.9})
    assert crowded.best["horizon"] >= 70
    worst = frontier(worst_case=True, n_arms=3, horizon=100, batch_size=20, min_share=0.1, trials=9)
    assert (worst.points["regret"] >= 100 * 2 * 0.1 * 0.1 - 1e-9).all()
    front = frontier(env="AdversarialBandit-v0", batch_size=50, min_share={0: 0.2}, trials=9)
    assert set(front.points["agent"]) == {"Exp3P", "TsallisINF"}
    assert_mentions(front.notes, "Skipped UPAdv")
