"""What every built-in agent must do, and the faults that bandit libraries are known for."""

import copy
import pickle

import numpy as np
import pytest

from bandit_gym import Problem, evaluate
from bandit_gym import agents as a
from helpers import BUILT_IN, assert_frequencies, slow_except

every_agent = pytest.mark.parametrize("kind", BUILT_IN)
every_agent_simulated = pytest.mark.parametrize(
    "kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling)
)


def drive(agent, steps):
    arms = []
    for t in range(steps):
        arms.append(agent.act())
        agent.observe(arms[-1], (t * 7 + arms[-1]) % 5 / 4)
    return arms, agent.recommend()


def started(agent, horizon=100, n_arms=4):
    agent.reset(Problem(n_arms, horizon), np.random.default_rng(0))
    return agent


@every_agent_simulated
def test_it_conforms_and_finds_an_obvious_arm(kind):
    a.check_agent(kind())
    summary = evaluate(kind(), means=[0.1, 0.9, 0.1], horizon=600, trials=50).summary().iloc[0]
    assert summary.failure == 0


@every_agent_simulated
def test_identical_arms_are_treated_alike(kind):
    n = 2000
    results = evaluate(kind(), means=[0.5] * 4, horizon=22, trials=n, traced=n)
    assert (results.trials.regret == 0).all()
    assert not results.trials.failed.any()
    assert_frequencies(np.bincount(results.trials.recommended), [0.25] * 4)
    pulls = next(iter(results._rows.values()))["arm_pulls"]
    assert (abs(pulls.mean(axis=0) - 5.5) <= 4 * pulls.std(axis=0) / np.sqrt(n)).all()


@every_agent
def test_a_copy_continues_alike(kind):
    agent = started(kind())
    drive(agent, 30)
    twins = copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))
    assert drive(agent, 40) == drive(twins[0], 40) == drive(twins[1], 40)


@every_agent
@pytest.mark.parametrize(
    ("arm", "reward"), [(0, np.nan), (0, np.inf), (0, None), (4, 0), (-1, 0), (0.0, 0)]
)
def test_a_bad_observation_changes_nothing(kind, arm, reward):
    agent = started(kind())
    before = pickle.dumps(agent)
    with pytest.raises((ValueError, TypeError), match=r"reward|arm"):
        agent.observe(arm, reward)
    assert pickle.dumps(agent) == before


@every_agent
def test_no_history_is_stored(kind):
    short, long = started(kind(), 100), started(kind(), 100_000)
    drive(long, 2000)
    assert len(pickle.dumps(long)) == pytest.approx(len(pickle.dumps(short)), abs=8)


@every_agent
def test_pulls_it_did_not_ask_for(kind):
    agent = started(kind(), 40)
    for _ in range(60):
        agent.observe(2, 1.0)
    assert agent.pulls.tolist() == [0, 0, 60, 0]
    assert agent.act() in range(4)
    assert (agent.recommend(), agent.done) == (2, False)


@pytest.mark.parametrize("kind", [a.Exp3P, a.TsallisINF, a.ThompsonSampling, a.KLUCB])
def test_a_reward_outside_the_supported_range(kind):
    with pytest.raises(ValueError, match=r"\[0, 1\].*1\.5"):
        started(kind()).observe(0, 1.5)


def test_one_bad_lane_leaves_the_batch_alone():
    agent = a.UCB1()
    agent.reset(Problem(3, 10), np.random.default_rng(0).spawn(2))
    with pytest.raises(ValueError, match=r"rewards\[1\] is nan"):
        agent.observe([0, 0], [1, np.nan])
    assert not agent.pulls.any()


@pytest.mark.slow
def test_exp3p_stays_finite_over_a_million_pulls():
    agent = started(a.Exp3P(0.5), 10**6, 2)
    summary = evaluate(a.Exp3P(0.5), means=[1, 0], horizon=10**6, trials=1).summary().iloc[0]
    assert_frequencies([summary.regret, 10**6 - summary.regret], [0.25, 0.75])
    for _ in range(20_000):  # far past where exp(eta G) overflows
        agent.observe(arm := agent.act(), 1 - arm)
    assert agent.probabilities.tolist() == [0.75, 0.25]


@pytest.mark.slow
def test_exp3p_rescales_a_bounded_range_and_refuses_an_unbounded_one():
    def pulls(low, high):
        samples = [[low, high, high], [low, low, high]]
        return evaluate(a.Exp3P(), "EmpiricalBandit-v0", samples=samples, trials=5).arm_pulls()

    assert pulls(2, 6).equals(pulls(-1, 1))
    with pytest.raises(ValueError, match=r"Exp3P.*\bbounded"):
        evaluate(a.Exp3P(), "GaussianBandit-v0")


def test_ucb1s_neglected_arms_keep_rising():
    agent = started(a.UCB1())
    drive(agent, 4)
    for _ in range(20):
        before = agent.indices
        agent.observe(0, 0.5)
        assert (agent.indices[1:] > before[1:]).all()


@pytest.mark.parametrize(
    "kind",
    slow_except(
        [a.SequentialHalving, a.SuccessiveRejects, a.RoundRobin], a.SequentialHalving, a.RoundRobin
    ),
)
@pytest.mark.parametrize("n_arms", [2, 3, 5, 7])
def test_elimination_spends_exactly_the_budget(kind, n_arms):
    for horizon in (21, 22, 103):
        results = evaluate(kind(), n_arms=n_arms, horizon=horizon, trials=8)
        assert results.arm_pulls().sum().item() == horizon


@pytest.mark.parametrize(
    ("kind", "horizon", "least"),
    [(a.SequentialHalving, 10, 15), (a.NSE, 5, 6), (a.BoBWLilUCB, 4, 5), (a.UCBAlpha, 9, 10)],
)
def test_a_short_horizon_is_refused_with_the_least_that_would_do(kind, horizon, least):
    with pytest.raises(ValueError, match=rf"at least {least}\b.*5 arms"):
        started(kind(), horizon, 5)
    assert len(drive(started(kind(), least, 5), least)[0]) == least


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: a.BoBWLilUCB(gamma=1), r"gamma.*\(0, 1\)"),
        (lambda: a.BoBWLilUCB(gama=0.1), "gama"),
        (lambda: started(a.BoBWLilUCB(0.5, beta=0)), "lower gamma.*raise beta"),
        (lambda: a.UCBE(1, alpha=2), "only one"),
        (lambda: a.Exp3P(0), "give eta"),
        (lambda: a.UCB1().act(), "reset"),
        (lambda: a.UCB1().reset(Problem(2, 5), 0), "default_rng"),
        (lambda: Problem(2, 5, reward_range=(0, np.inf)), "need sigma"),
    ],
)
def test_misuse(make, message):
    with pytest.raises((ValueError, TypeError, RuntimeError), match=message):
        make()
