"""Each algorithm against a plain loop, a hand calculation or another library's figures."""

from math import log, sqrt

import numpy as np
import pytest
from scipy import optimize, stats

import reference
from bandit_gym import AgentWarning, Problem, evaluate
from bandit_gym import agents as a
from helpers import assert_frequencies

from .driving import after, assert_draws, chances_of_being_best, run

T = 400


def index(rule):
    return lambda table: reference.index_loop(table, T, rule)


LOOPS = [
    (a.BoBWLilUCB(), lambda x: reference.bobw(x, T, log(T) / T, 0.5)),
    (a.BoBWLilUCB(0.9, 0.05, 0.3, 2), lambda x: reference.bobw(x, T, 0.9, 0.05, 0.3, 2)),
    (a.UCBAlpha(), lambda x: reference.ucb_alpha(x, T, 3, 0.01, 0.5)),
    (a.UCBAlpha(2, 0.1, 0.1), lambda x: reference.ucb_alpha(x, T, 2, 0.1, 0.1)),
    (a.LilUCB(0.1, sigma=0.03), lambda x: reference.lil_ucb(x, T, 0.1, False, 0.03)),
    (a.LilUCB(0.1, True, 0.1), lambda x: reference.lil_ucb(x, T, 0.1, True, 0.1)),
    (a.UCBE(2), index(lambda m, n, t: m + sqrt(2 / n))),
    (a.UCBE(alpha=0.5), index(lambda m, n, t: m + sqrt(0.5 * log(T) / n))),
    (a.UCBE(h2=90), index(lambda m, n, t: m + sqrt(25 * (T - 5) / (36 * 90) / n))),
    (a.HeadStart(3), index(lambda m, n, t: m + 3 / n)),
    (a.HeadStart(gap=0.2, failure=0.05), index(lambda m, n, t: m + 0.25 * log(20) / 0.4 / n)),
    (a.UCB1(), index(lambda m, n, t: m + sqrt(2 * log(t) / n))),
    (a.KLUCB(c=1), index(lambda m, n, t: reference.kl_index(m, n, t, 1))),
    (a.NSE(0.6), lambda x: reference.nse(x, T, 0.6)),
    (a.NSE(2), lambda x: reference.nse(x, T, 2)),
    (a.SuccessiveRejects(), lambda x: reference.nse(x, T, 1)),
    (a.SAR(), lambda x: reference.nse(x, T, 1)),
    (a.SequentialHalving(), lambda x: reference.halving(x, T, False)),
    (a.SequentialHalving(keep_rewards=True), lambda x: reference.halving(x, T, True)),
    (a.UGapEb(1.5), lambda x: reference.ugap_eb(x, T, 1.5)),
    (a.UGapEb(h2=20), lambda x: reference.ugap_eb(x, T, (T - 5) / 320)),
    (a.RoundRobin(), index(lambda m, n, t: -n)),
]


@pytest.mark.parametrize(("agent", "loop"), LOOPS, ids=[repr(agent) for agent, _ in LOOPS])
def test_against_a_plain_loop(agent, loop):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        table = rng.beta(rng.uniform(1, 3, (5, 1)), 2, (5, T))  # continuous, so nothing ties
        np.testing.assert_equal(run(agent, table, T, seed), loop(table))


def test_the_stopping_rules_above_do_fire():
    table = np.random.default_rng(0).beta([[6], [2], [1]], 2, (3, T))
    for agent in (a.UCBAlpha(2, 0.1, 0.1), a.LilUCB(0.1, sigma=0.03), a.LilUCB(0.1, True, 0.1)):
        pulls, recommended = run(agent, table, T)
        assert (agent.done, recommended, pulls.sum() < T) == (True, 0, True)


def test_the_radius_of_algorithm_1_by_hand():
    # 5 * 0.5 * 1.1 * sqrt(2.02 * log(log(e + 1.01) / 0.1)) = 2.75 * sqrt(2.02 * 2.57715)
    assert after(a.BoBWLilUCB(0.1), [(0, 1)]).indices[0] == pytest.approx(1 + 6.27449, abs=1e-4)


@pytest.mark.parametrize("ones", [0, 1, 7, 19, 20])
def test_the_kl_index_against_a_root_finder(ones):
    agent = after(a.KLUCB(c=3), [(0, k < ones) for k in range(20)])
    assert agent.indices[0] == pytest.approx(reference.kl_index(ones / 20, 20, 20, 3), abs=1e-10)


def test_the_gaussian_kl_index():
    agent = after(a.KLUCB(), [(0, 3.0)] * 4, sigma=2, reward_range=(-np.inf, np.inf))
    assert agent.indices[0] == pytest.approx(3 + 2 * sqrt(2 * log(4) / 4))


@pytest.mark.parametrize("n_arms", [2, 5, 6, 19])
def test_exp3p_follows_algorithm_3(n_arms):
    rng, gains, pulls = np.random.default_rng(n_arms), np.zeros(n_arms), []
    p = np.full(n_arms, 1 / n_arms)
    for _ in range(30):
        pulls.append((arm := rng.choice(n_arms, p=p), reward := rng.random()))
        gains[arm] += reward / p[arm]
        p = 0.7 * np.exp(0.05 * gains) / np.exp(0.05 * gains).sum() + 0.3 / n_arms
    agent = after(a.Exp3P(0.3, 0.05), pulls, n_arms, lanes=10_000)
    assert agent.probabilities[0] == pytest.approx(p, rel=1e-12)
    assert set(agent.recommend()) == {gains.argmax()}
    assert_draws(agent, p)


def test_up_adv_is_uniform_and_recommends_by_total_not_mean():
    agent = after(a.UPAdv(), [(0, 0.9), (1, 0.6), (1, 0.6)], lanes=10_000)
    assert set(agent.recommend()) == {1}
    assert_draws(agent, [1 / 3] * 3)


def test_tsallis_inf_against_a_root_finder():
    def chances(losses, t):
        def weights(x):
            return 4 / (2 / sqrt(t) * (losses - x)) ** 2

        ends = losses.min() - 100, losses.min() - 1e-9
        return weights(optimize.brentq(lambda x: weights(x).sum() - 1, *ends))

    pulls, losses = [(0, 0.0), (1, 1.0), (2, 0.5), (0, 0.2), (1, 0.9)], np.zeros(3)
    for t, (arm, reward) in enumerate(pulls, 1):
        losses[arm] += (1 - reward) / chances(losses, t)[arm]
    assert_draws(after(a.TsallisINF(), pulls, lanes=40_000), chances(losses, 6))


HISTORY = [(0, 1)] * 6 + [(0, 0)] * 2 + [(1, 1), (1, 0)] + [(2, 1)] * 3 + [(2, 0)] * 7
LEADERS = chances_of_being_best([stats.beta(7, 3), stats.beta(2, 2), stats.beta(4, 8)], 0, 1)


def test_thompson_draws_from_the_posterior():
    assert_draws(after(a.ThompsonSampling(), HISTORY, lanes=40_000), LEADERS)
    pulls = [(0, 5.0)] * 4 + [(1, 4.0), (2, 3.0), (2, 4.0)]
    agent = after(a.ThompsonSampling(), pulls, lanes=20_000, sigma=2, reward_range=(0, np.inf))
    normals = [stats.norm(5, 1), stats.norm(4, 2), stats.norm(3.5, sqrt(2))]
    assert_draws(agent, chances_of_being_best(normals, -20, 30))


def test_thompson_recommends_the_posterior_mean_and_flips_coins_for_fractions():
    assert after(a.ThompsonSampling(), [(0, 1)] + [(1, 1)] * 8 + [(1, 0)]).recommend() == 1
    agent = after(a.ThompsonSampling(), [(0, 0.3)], n_arms=2, lanes=10_000)
    first = 0.3 * 2 / 3 + 0.7 * 1 / 3  # Beta(2, 1) or Beta(1, 2), against a uniform
    assert_frequencies(np.bincount(agent.act()), [first, 1 - first])
    assert len(set(agent.recommend())) == 1


def test_top_two_challenges_by_transportation_cost():
    # Means 0.75, 0.5 and 0.3: against arm 0, arm 1 costs 0.22 and arm 2 costs 1.87. Any arm ahead
    # of the leader costs nothing, so arm 1 faces arm 0, and arm 2 faces either.
    challengers = LEADERS @ np.array([[0, 1, 0], [1, 0, 0], [0.5, 0.5, 0]])
    agent = after(a.TopTwoThompson(0.25), HISTORY, lanes=40_000)
    assert_draws(agent, 0.25 * LEADERS + 0.75 * challengers)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "regret", "regret_error", "failure", "failure_error"),
    [  # from pymab 2.0.1, and the last two from banditpylib
        (a.UCB1(), 154.82, 0.12, 0.0766, 0.0027),
        (a.KLUCB(), 94.15, 0.66, 0.048, 0.007),
        (a.KLUCB(c=3), 120.55, 0.56, 0.057, 0.008),
        (a.ThompsonSampling(), 76.33, 0.38, 0.055, 0.003),
        (a.SequentialHalving(), 145.71, 0.17, 0.1266, 0.0043),
        (a.SuccessiveRejects(), 172.11, 0.08, 0.0824, 0.0042),
    ],
    ids=repr,
)
def test_against_other_libraries(agent, regret, regret_error, failure, failure_error):
    means, n = [0.5, 0.45, 0.425, 0.4, 0.375, 0.35, 0.3, 0.25], 3000
    ours = evaluate(agent, means=means, horizon=2000, trials=n).summary().iloc[0]
    # The libraries spend left-over pulls differently, which is worth up to 0.5%.
    error = np.hypot(regret_error, ours.regret_sd / sqrt(n))
    assert abs(ours.regret - regret) < 3 * error + 0.005 * regret
    assert abs(ours.failure - failure) < 3 * np.hypot(failure_error, sqrt(failure / n))


@pytest.mark.parametrize("aggressive", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_continuous_rejects_against_a_plain_loop(aggressive, seed):
    table = np.random.default_rng(seed).random((6, T)) * np.linspace(1, 0.3, 6)[:, None]
    pulls, recommended = run(a.ContinuousRejects(aggressive), table, T)
    expected, last_two = reference.continuous_rejects(table, T, aggressive, 0.5)
    assert np.delete(pulls, last_two).tolist() == np.delete(expected, last_two).tolist()
    assert (pulls.sum(), np.ptp(pulls[last_two]) <= 1) == (T, True)
    assert recommended == max(last_two, key=lambda i: table[i, : pulls[i]].mean())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("means", "horizon", "published"),
    [
        ([0.5] + [0.45] * 4 + [0.4] * 5, 5600, (3.68, 3.44)),
        ([0.3 / (k + 1) for k in range(1, 11)], 1500, (3.12, 2.99)),
        ([0.75 * 3 ** (-m / 6) for m in range(1, 7) for _ in range(m)], 1500, (1.68, 1.14)),
    ],
)
def test_continuous_rejects_against_its_authors_40000_runs(means, horizon, published):
    agents, n = [a.ContinuousRejects(), a.ContinuousRejects(aggressive=True)], 20_000
    ours = evaluate(agents, means=means, horizon=horizon, trials=n, traced=0).summary().failure
    theirs = np.array(published) / 100
    assert (abs(ours - theirs) < 4 * np.sqrt(theirs * (1 / n + 1 / 40_000))).all()


@pytest.mark.slow
@pytest.mark.parametrize(("h", "regret", "failure"), [(5, 555, 0.0206), (10, 756, 0.0009)])
def test_head_start_against_30000_trials_of_it_as_a_users_agent(h, regret, failure):
    n, both = 5000, sqrt(1 / 5000 + 1 / 30_000)
    results = evaluate(a.HeadStart(h), n_arms=64, gap=0.1, horizon=40_000, trials=n, traced=0)
    row = results.summary().iloc[0]
    assert row.regret == pytest.approx(regret, abs=4 * row.regret_sd * both)
    assert row.failure == pytest.approx(failure, abs=4 * sqrt(failure) * both)


def test_thompson_recommends_from_the_real_rewards():
    samples = [[0.80, 0.81, 0.82], [0.83, 0.84, 0.85]]
    results = evaluate(a.ThompsonSampling(), "EmpiricalBandit-v0", samples=samples, horizon=200)
    # It can be wrong only by never trying the better arm.
    assert results.trials.regret[results.trials.failed].tolist() == pytest.approx(
        [200 * 0.03] * results.trials.failed.sum()
    )
    assert results.trials.failed.mean() < 0.01


@pytest.mark.parametrize("kind", [a.ThompsonSampling, a.TopTwoThompson, a.KLUCB])
def test_a_given_sigma_means_gaussian(kind):
    def arms(**problem):
        agent, table = kind(sigma=0.1), np.random.default_rng(0).random((60, 3))
        agent.reset(Problem(3, 60, **problem), np.random.default_rng(0))
        return [(arm := agent.act(), agent.observe(arm, row[arm]))[0] for row in table]

    assert arms() == arms(sigma=1, reward_range=(-np.inf, np.inf))


@pytest.mark.slow
def test_up_adv_rescales_bounded_rewards_and_warns_of_unbounded_ones():
    def choices(low):
        samples = [[low, low + 2, low + 2], [low, low, low + 2]]
        return evaluate(a.UPAdv(), "EmpiricalBandit-v0", samples=samples, horizon=60).trials

    assert choices(100).recommended.equals(choices(0).recommended)
    with pytest.warns(AgentWarning, match=r"UPAdv.*totals"):
        evaluate(a.UPAdv(), "GaussianBandit-v0", trials=1)
