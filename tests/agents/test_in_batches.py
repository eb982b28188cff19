"""Agents that choose many pulls at once, and learn their results late."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from bandit_gym import AgentWarning, Problem, evaluate
from bandit_gym import agents as a
from helpers import BUILT_IN, EpsilonGreedy, assert_frequencies, slow_except

PAGES = {"means": [0.033, 0.03, 0.03, 0.03, 0.03], "horizon": 200_000, "batch_size": 20_000}
every_agent = pytest.mark.parametrize(
    "kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling, a.RoundRobin)
)


def started(agent, n_arms=4, horizon=10**6, batch_size=100, seed=0, **more):
    agent.reset(
        Problem(n_arms, horizon, batch_size=batch_size, **more), np.random.default_rng(seed)
    )
    return agent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "delay", "regret", "failure"),
    [
        (a.ThompsonSampling(), 0, 212, 0.015),
        (a.ThompsonSampling(), 2, 294, 0.015),
        (a.UCBE(a=0.16), 0, 180, 0.019),
        (a.UCBE(a=0.16), 2, 258, 0.017),
        (a.HeadStart(25), 0, 165, 0.018),
        (a.HeadStart(25), 2, 244, 0.019),
    ],
    ids=repr,
)
def test_the_pages_match_an_independent_simulation_of_4000_trials(agent, delay, regret, failure):
    row = evaluate(agent, trials=4000, traced=0, delay=delay, **PAGES).summary().iloc[0]
    both = math.sqrt(2 / 4000)
    assert row.regret == pytest.approx(regret, abs=4 * row.regret_sd * both)
    assert row.failure == pytest.approx(failure, abs=4 * math.sqrt(failure) * both)


@every_agent
def test_a_first_batch_is_even_and_so_is_one_chosen_blind(kind):
    agent = started(kind(), 5, delay=3)
    for pending in (20, 40):
        assert agent.allocate(100).tolist() == [20] * 5
        assert agent.pending_pulls.tolist() == [pending] * 5
    agent.observe_totals([20] * 5, [3, 4, 15, 5, 6])
    assert (agent.pending_pulls.tolist(), agent.recommend()) == ([20] * 5, 2)


@every_agent
def test_200_compounds_on_plates_of_96(kind):
    where = {"means": [0.95] + [0.1] * 199, "horizon": 96 * 40, "batch_size": 96, "delay": 1}
    assert started(kind(), 200, batch_size=96).allocate(96).max() == 1
    results = evaluate(kind(), trials=10, **where)
    # With so few pulls an arm, importance weights are too noisy, and a discount leaves only the
    # last result or two. That is so with or without batches.
    assert kind in (a.Exp3P, a.TsallisINF, a.DiscountedUCB) or not results.trials.failed.any()
    assert results.arm_pulls().sum().item() == pytest.approx(results.trials.pulls.mean())


@every_agent
@pytest.mark.parametrize("timing", [{"batch_size": 900}, {"batch_size": 10, "delay": 500}])
def test_with_no_result_in_time_it_splits_equally(kind, timing):
    arguments = {"means": [0.2, 0.7, 0.2, 0.2, 0.2], "horizon": 600, "trials": 20, **timing}
    if kind is a.SequentialHalving:
        with pytest.raises(ValueError, match=f"at least {3 + timing.get('delay', 0)} batches"):
            evaluate(kind(), **arguments)
        return
    results = evaluate(kind(), **arguments)
    assert results.trials.regret.tolist() == pytest.approx([240] * 20)
    assert not results.trials.failed.any()


HEAD_START = a.HeadStart(3)
INDICES = {
    a.UCBE(0.5): lambda mean, n, t: mean + math.sqrt(0.5 / n),
    HEAD_START: lambda mean, n, t: mean + 3 / n,
    a.UCB1(): lambda mean, n, t: mean + math.sqrt(2 * math.log(t) / n),
}


@pytest.mark.parametrize("agent", slow_except(INDICES, HEAD_START), ids=repr)
@given(data=st.data(), n_arms=st.integers(2, 7), size=st.integers(1, 700))
def test_an_index_batch_equals_a_plain_loop_over_its_pulls(agent, data, n_arms, size):
    counts = st.lists(st.integers(0, 40), min_size=n_arms, max_size=n_arms)
    pulls, pending = (np.array(data.draw(counts)) for _ in range(2))
    pulls[0] += 1
    totals = pulls * np.random.default_rng(size).random(n_arms)
    started(agent, n_arms).observe_totals(pulls, totals)
    agent._count_as_pending(pending)
    means = np.where(pulls, totals / np.maximum(pulls, 1), totals.sum() / pulls.sum())
    made, order = pulls + pending, agent._arms["id"][0].tolist()
    t = made.sum() + size - 1
    for _ in range(size):
        arm = max(
            order, key=lambda i: INDICES[agent](means[i], made[i], t) if made[i] else math.inf
        )
        made[arm] += 1
    assert agent.allocate(size).tolist() == (made - pulls - pending).tolist()
    now = [INDICES[agent](m, n, t + 1) if n else math.inf for m, n in zip(means, made, strict=True)]
    assert agent.indices == pytest.approx(now)


class Stairs(a.RadiusAgent):
    """Its radius is flat for long stretches, and far from straight, so a guess often misses."""

    @staticmethod
    def radius(s, pulls):
        return 0.01 / (1 + pulls // 20_000) ** 2 + 1e-4 / pulls


RADII = {
    HEAD_START: lambda n: 3 / n,
    a.UCBE(0.5): lambda n: np.sqrt(0.5 / n),
    Stairs(): lambda n: 0.01 / (1 + n // 20_000) ** 2 + 1e-4 / n,
}


@pytest.mark.parametrize("agent", slow_except(RADII, HEAD_START), ids=repr)
@settings(max_examples=60)
@given(
    pulls=st.lists(st.integers(65_537, 10**6) | st.just(70_000), min_size=2, max_size=6),
    spread=st.sampled_from([0, 1e-6, 1e-5, 1e-3]),
    size=st.integers(1, 300_000),
)
def test_a_large_batch_goes_to_the_highest_indices(agent, pulls, spread, size):
    pulls = np.array(pulls)
    totals = pulls * (0.5 + spread * np.random.default_rng(size).random(len(pulls)))
    started(agent, len(pulls), 10**8).observe_totals(pulls, totals)
    order = agent._arms["id"][0]
    indices = (totals / pulls)[order, None] + RADII[agent](pulls[order, None] + np.arange(size))
    highest = order[np.argsort(-indices.ravel(), kind="stable")[:size] // size]
    assert agent.allocate(size).tolist() == np.bincount(highest, minlength=len(pulls)).tolist()


@given(pulls=st.lists(st.integers(0, 300), min_size=2, max_size=9), size=st.integers(1, 900))
def test_an_equal_split_gives_each_pull_to_the_arm_with_fewest(pulls, size):
    agent, made = started(a.RoundRobin(), len(pulls)), np.array(pulls)
    agent.observe_totals(made, 0.0 * made)
    for _ in range(size):
        made[min(agent._arms["id"][0], key=made.__getitem__)] += 1
    assert agent.allocate(size).tolist() == (made - pulls).tolist()


def chances_of_best(posteriors):
    def chance(own):
        def beaten(u):
            return math.prod(other.cdf(own.ppf(u)) for other in posteriors if other is not own)

        return integrate.fixed_quad(beaten, 0, 1, n=2000)[0]

    return [chance(each) for each in posteriors]


@pytest.mark.parametrize(
    ("pulls", "totals"),
    [
        ([4000, 4000, 4000], [132, 120, 111]),
        ([0, 3, 10**6], [0, 1, 400_000]),
        ([1000, 50, 9000], [0, 0, 1]),
        ([2, 30, 10**9], [2, 30, 10**9 - 2 * 10**7]),
    ],
)
@pytest.mark.parametrize("sigma", [None, 0.3])
def test_thompson_sampling_splits_by_the_chance_of_being_best(pulls, totals, sigma):
    pulls = np.maximum(pulls, bool(sigma))
    agent = started(a.ThompsonSampling(sigma), 3)
    agent.observe_totals(pulls, totals)
    posteriors = [
        stats.norm(s / n, sigma / math.sqrt(n)) if sigma else stats.beta(1 + s, 1 + n - s)
        for n, s in zip(pulls, totals, strict=True)
    ]
    assert agent.allocate(10**6) / 10**6 == pytest.approx(chances_of_best(posteriors), abs=0.002)


@pytest.mark.slow
def test_fractions_of_a_pull_are_rounded_without_bias():
    agent = a.UPAdv()
    agent.reset(Problem(3, 9, batch_size=2), np.random.default_rng(0).spawn(3000))
    left_out = agent.allocate(2).argmin(axis=1)
    assert_frequencies(np.bincount(left_out), [1 / 3] * 3)


@pytest.mark.slow
def test_importance_weights_use_the_chance_at_the_time_of_the_draw():
    agent = started(a.Exp3P(gamma=0.2, eta=0.01), 2, delay=1)
    first, second = agent.allocate(100), agent.allocate(100)
    agent.observe_totals(first, [40, 10])
    then, third = agent.probabilities, agent.allocate(100)
    agent.observe_totals(second, [20, 5])
    agent.observe_totals(third, [7, 3])
    weights = np.exp(0.01 * (np.array([60, 15]) / 0.5 + np.array([7, 3]) / then))
    assert agent.probabilities == pytest.approx(0.8 * weights / weights.sum() + 0.1)


@pytest.mark.slow
def test_elimination_fits_its_phases_to_the_batches():
    def pulls(agent, **timing):
        arguments = {"means": [4, 3, 2, 1], "sigma": 0.01, "horizon": 1200, "trials": 1, **timing}
        return evaluate(agent, "GaussianBandit-v0", **arguments).arm_pulls().iloc[:, 0].tolist()

    assert pulls(a.SequentialHalving(), batch_size=200) == [450, 450, 150, 150]
    # Half of the 800 results that can come in time are in hand when 800 pulls have been made.
    assert pulls(a.SequentialHalving(), batch_size=200, delay=2) == [400, 400, 200, 200]
    # Its phases end at 756 and 945 pulls, and the nearest batches at 800 and 1,000.
    fitted = pulls(a.SuccessiveRejects(), batch_size=200)
    assert fitted == pytest.approx([1100 / 3, 1100 / 3, 800 / 3, 200], abs=0.7)
    assert pulls(a.SuccessiveRejects(), batch_size=900) == [375, 375, 225, 225]
    assert pulls(a.ContinuousRejects(), batch_size=200) == [550, 550, 50, 50]


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 3])
def test_a_stopping_rule_waits_for_results(delay):
    results = evaluate(a.UCBAlpha(), means=[1, 0], batch_size=100, delay=delay, trials=3)
    assert results.trials.pulls.tolist() == [100 * (1 + delay)] * 3


def test_a_bad_batch_of_results_changes_nothing():
    agent = started(a.ThompsonSampling(), 2)
    before = pickle.dumps(agent)
    for pulls, totals, message in [
        ([5, 5], [6, 0], r"totals / pulls\[0\] is 1.2"),
        ([5, 0], [1, 1], "no pulls"),
        ([5, -1], [1, 0], r"pulls\[1\]"),
        ([5, 1.5], [1, 0], "whole numbers"),
        ([5], [1], "each arm"),
        ([5, 5], [1, np.nan], "nan"),
    ]:
        with pytest.raises(ValueError, match=message):
            agent.observe_totals(pulls, totals)
    assert pickle.dumps(agent) == before


class Equal(EpsilonGreedy):
    extra = 0

    def allocate(self, size):
        return np.bincount(
            np.arange(size + self.extra) % len(self.pulls), minlength=len(self.pulls)
        )

    def observe_totals(self, pulls, totals):
        self.pulls += pulls
        self.totals += totals


@pytest.mark.slow
def test_a_plain_agent_may_deal_in_bulk():
    a.check_agent(Equal())
    timing = {"means": [0.2, 0.3], "horizon": 10**7, "batch_size": 10**6, "trials": 2}
    assert evaluate(Equal(), **timing).trials.regret.tolist() == pytest.approx([500_000] * 2)
    wrong = Equal()
    wrong.extra = 1
    with pytest.raises(ValueError, match=r"1,000,000 pulls.*1,000,001"):
        evaluate(wrong, **timing)
    with pytest.raises(AssertionError, match=r"batches.*allocate\(10\).*\b10\b"):
        a.check_agent(wrong)


def test_check_agent_warns_of_one_that_needs_each_result_at_once():
    class Strict(EpsilonGreedy):
        def act(self):
            self.last = super().act()
            return self.last

        def observe(self, arm, reward):
            super().observe(self.__dict__.pop("last"), reward)

    with pytest.warns(AgentWarning, match=r"Strict.*not in batches"):
        a.check_agent(Strict())
