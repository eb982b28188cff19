"""The baselines from outside the paper, against plain loops and independent simulations."""

from math import inf, log, sqrt

import numpy as np
import pytest
import reference_baselines as plain
from scipy import stats

import reference
from bandit_gym import Problem, evaluate
from bandit_gym import agents as a
from helpers import slow_case

from .driving import after, assert_draws, chances_of_being_best, run

T = 300
GAUSSIAN = {"sigma": 2, "reward_range": (-inf, inf)}
NEW = [
    a.EpsilonGreedy(),
    a.ExploreThenCommit(),
    a.MOSS(),
    a.IMED(),
    a.EBTC(),
    a.AlmostTracking(),
    a.TrackAndStop(),
    a.P1(),
    a.TsallisINF(reduced_variance=True),
    a.DiscountedUCB(),
    a.DiscountedThompson(),
    a.HorizonUCB(),
]
every_agent = pytest.mark.parametrize("agent", NEW, ids=repr)


def table_of(seed, gaussian=False, horizon=T):
    """Continuous rewards, so that nothing ties."""
    rng = np.random.default_rng(seed)
    if gaussian:
        return rng.normal(rng.normal(-5, 1, (4, 1)), 2, (4, horizon))
    return rng.beta(rng.uniform(1, 3, (4, 1)), 2, (4, horizon))


def moss(scale, b):
    def index(m, n, t):
        return m + b * sqrt(max(0, log(scale * T / (4 * n))) / n)

    return lambda table: reference.index_loop(table, T, index)


LOOPS = [
    (a.EpsilonGreedy(0), {}, lambda x: reference.index_loop(x, T, lambda m, n, t: m)),
    (a.ExploreThenCommit(), {}, lambda x: plain.explore_then_commit(x, T, 0.5)),
    (a.ExploreThenCommit(0.001), GAUSSIAN, lambda x: plain.explore_then_commit(x, T, 0.001)),
    (a.MOSS(), {}, moss(1, 1)),
    (a.MOSS(3), GAUSSIAN, moss(3, 4)),
    (a.IMED(), {}, lambda x: plain.imed(x, T)),
    (a.IMED(), GAUSSIAN, lambda x: plain.imed(x, T, 2)),
    (a.IMED(sigma=0.2), {}, lambda x: plain.imed(x, T, 0.2)),
    (a.EBTC(0.02), {}, lambda x: plain.eb_tc(x, T, 0.02)),
    (a.EBTC(), GAUSSIAN, lambda x: plain.eb_tc(x, T, 0.2)),
    (a.HorizonUCB(), {}, lambda x: plain.horizon_ucb(x, T, 3)),
    (a.HorizonUCB(0), GAUSSIAN, lambda x: plain.horizon_ucb(x, T, 0, 2)),
    (a.HorizonUCB(sigma=0.2), {}, lambda x: plain.horizon_ucb(x, T, 3, 0.2)),
]


@pytest.mark.parametrize(("agent", "problem", "loop"), LOOPS, ids=[repr(x[0]) for x in LOOPS])
def test_against_a_plain_loop(agent, problem, loop):
    for seed in range(4):
        table = table_of(seed, bool(problem))
        np.testing.assert_equal(run(agent, table, T, seed, **problem), loop(table))


@pytest.mark.parametrize(
    ("agent", "problem", "settings"),
    [
        (a.DiscountedUCB(), {}, (1 - 1 / (4 * sqrt(T)), 0.5, 1)),
        (a.DiscountedUCB(0.9, 0.01), GAUSSIAN, (0.9, 0.01, 4)),
    ],
)
def test_discounted_ucb_against_a_plain_loop(agent, problem, settings):
    for seed in range(4):
        table = table_of(seed, bool(problem))
        ours = run(agent, table, T, seed, **problem)
        first_round = agent._arms["id"][0]
        np.testing.assert_equal(ours, plain.discounted_ucb(table, T, *settings, first_round))


@pytest.mark.parametrize("sigma", [None, 0.2])
def test_track_and_stop_against_a_plain_loop(sigma):
    """Its weights are solved only roughly, so a pull may come a little early or late."""
    table = np.random.default_rng(0).beta([[8], [2], [1], [1.5]], 2, (4, T))
    agent = a.TrackAndStop(0.05, sigma)
    pulls, recommended = run(agent, table, T)
    expected, winner = plain.track_and_stop(table, T, 0.05, sigma)
    assert (agent.done, recommended) == (True, winner)
    assert pulls == pytest.approx(expected, abs=1)


def history_of(seed, length=60):
    rng = np.random.default_rng(seed)
    arms = rng.choice(3, length, p=[0.5, 0.3, 0.2])
    return [(arm, float(rng.random() < 0.7 - 0.15 * arm)) for arm in arms]


def test_epsilon_greedy_explores_among_all_the_arms():
    agent = after(a.EpsilonGreedy(0.3), [(0, 0.2), (1, 0.9), (2, 0.5)], lanes=10_000)
    assert_draws(agent, [0.1, 0.8, 0.1])


@pytest.mark.parametrize("history", [[], [(1, 1.0), (0, 0.0)], history_of(0), history_of(1)])
def test_p1_draws_by_rank(history):
    agent, (chances, totals) = after(a.P1(), history, lanes=10_000), plain.p1(history, 3)
    assert_draws(agent, chances)
    assert set(agent.recommend()) == set(np.flatnonzero(totals == totals.max()))


@pytest.mark.parametrize("length", [5, 60, 150])
def test_reduced_variance_against_a_root_finder(length):
    agent, history = after(a.TsallisINF(reduced_variance=True), []), []
    for rewards in table_of(0, horizon=length).T:
        history.append((arm := agent.act(), rewards[arm]))
        agent.observe(*history[-1])
    expected = plain.tsallis_reduced_variance(history, 3)
    assert agent._by_id(agent._arms["p"]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("sigma", [None, 0.3])
def test_discounted_thompson_draws_from_the_discounted_posterior(sigma):
    history = history_of(3)
    posteriors = [
        stats.norm(total / n, sigma / sqrt(n)) if sigma else stats.beta(1 + total, 1 + n - total)
        for n, total in zip(*plain.discounted_sums(history, 3, 0.9), strict=True)
    ]
    chances = chances_of_being_best(posteriors, *((-3, 4) if sigma else (0, 1)))
    agent = after(a.DiscountedThompson(0.9, sigma), history, lanes=20_000)
    assert_draws(agent, chances)
    assert set(agent.recommend()) == {np.argmax([each.mean() for each in posteriors])}
    in_batches = after(a.DiscountedThompson(0.9, sigma), history, batch_size=1000)
    assert in_batches.allocate(1000) / 1000 == pytest.approx(chances, abs=0.003)


def test_almost_tracking_shares_each_group_by_weight():
    table, agent = table_of(0), a.AlmostTracking(0.9)
    n, _ = run(agent, table, 8)
    assert n.tolist() == [2] * 4
    for _ in range(30):
        due = n + 8 * plain.almost_tracking_shares(agent.means, n, 0.9)
        for _ in range(8):
            agent.observe(arm := agent.act(), table[arm, n[arm]])
            n[arm] += 1
        assert (abs(n - due) < 1).all()


def play_batches(agent, results, size, **problem):
    """The split of a batch, after batches with these pulls and totals."""
    agent.reset(Problem(3, 10**6, batch_size=size, **problem), np.random.default_rng(0))
    for pulls, totals in results:
        agent.observe_totals(pulls, totals)
    return agent.allocate(size)


PULLS, TOTALS = np.array([400, 300, 900]), np.array([200.0, 135, 315])


@pytest.mark.parametrize(
    ("agent", "shares"),
    [
        (a.EpsilonGreedy(0.3), [0.8, 0.1, 0.1]),
        (a.ExploreThenCommit(300 * 3 / 10**6), [1, 0, 0]),
        (a.ExploreThenCommit(301 * 3 / 10**6), [0.45, 0.55, 0]),
        (a.P1(), np.array([1 / 2, 1 / 3, 1]) * 6 / 11),
        (a.AlmostTracking(), plain.almost_tracking_shares(TOTALS / PULLS, PULLS, 0.999)),
    ],
    ids=repr,
)
def test_a_batch_is_split_by_the_same_rule(agent, shares):
    assert play_batches(agent, [(PULLS, TOTALS)], 1000) == pytest.approx(
        np.multiply(shares, 1000), abs=1
    )


@pytest.mark.parametrize(
    ("agent", "margin"),
    [(a.IMED(), 0), (a.TrackAndStop(1e-9), 3), (a.EBTC(0.1), 40), (a.DiscountedUCB(1), 10)],
    ids=repr,
)
def test_a_batch_is_near_single_pulls_whose_means_never_move(agent, margin):
    split = play_batches(agent, [(PULLS, TOTALS)], 5000)
    history = [(arm, TOTALS[arm] / PULLS[arm]) for arm in np.repeat(range(3), PULLS)]
    after(agent, history)
    for _ in range(5000):
        agent.observe(arm := agent.act(), TOTALS[arm] / PULLS[arm])
    assert split == pytest.approx(agent.pulls - PULLS, abs=margin)


def test_a_discounted_agent_forgets_an_old_batch():
    results = [([100] * 3, [90, 10, 10]), ([100] * 3, [10, 30, 10])]
    for discount, best in ((1, 0), (0.99, 1)):
        play_batches(agent := a.DiscountedUCB(discount), results, 300)
        assert agent.recommend() == best


def test_arms_that_have_always_paid_share_horizon_ucbs_batch():
    split = play_batches(a.HorizonUCB(), [([50] * 3, [50, 50, 0])], 100)
    assert split.tolist() == [50, 50, 0]


@every_agent
@pytest.mark.parametrize("means", [[0, 1], [0, 0], [1, 1, 1], [1, 0, 1, 0], [0, 0, 0, 1, 0]])
def test_means_of_0_and_1_with_ties_and_two_arms(agent, means):
    table = np.tile(np.array(means, float)[:, None], 200)
    for seed in range(3):
        pulls, recommended = run(agent, table, 200, seed)
        assert means[recommended] == max(means)
        assert pulls @ means >= pulls.sum() * np.mean(means) - 0.5


@every_agent
def test_a_horizon_below_the_number_of_arms(agent):
    table = np.random.default_rng(0).random((6, 4))
    if agent._pulls_every_arm:
        with pytest.raises(ValueError, match=r"at least 6\b.*6 arms"):
            run(agent, table, 4)
    else:
        pulls, recommended = run(agent, table, 4)
        assert (pulls.sum(), pulls[recommended] > 0) == (4, True)


@pytest.mark.parametrize("agent", [x for x in NEW if not isinstance(x, a.TsallisINF)], ids=repr)
def test_the_unit_and_origin_of_gaussian_rewards_change_nothing(agent):
    table = table_of(0, gaussian=True)
    other = run(agent, table * 1024 + 500, T, sigma=2048, reward_range=(-inf, inf))
    np.testing.assert_equal(run(agent, table, T, **GAUSSIAN), other)


def test_the_unit_of_bounded_rewards_changes_nothing_for_horizon_ucb():
    table = table_of(0)
    other = run(a.HorizonUCB(), table * 100 - 20, T, reward_range=(-20, 80))
    np.testing.assert_equal(run(a.HorizonUCB(), table, T), other)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: a.EpsilonGreedy(1.5), r"epsilon.*\[0, 1\]"),
        (lambda: a.ExploreThenCommit(0), r"share.*\(0, 1\]"),
        (lambda: a.MOSS(0), "scale"),
        (lambda: a.EBTC(-0.1), "epsilon"),
        (lambda: a.AlmostTracking(1), r"\bc\b"),
        (lambda: a.TrackAndStop(0), "delta"),
        (lambda: a.TsallisINF("yes"), "reduced_variance"),
        (lambda: a.DiscountedUCB(0), r"discount.*\(0, 1\]"),
        (lambda: a.DiscountedThompson(1.01), "discount"),
        (lambda: a.HorizonUCB(-1), "future"),
    ],
)
def test_an_argument_out_of_range(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "regret", "sd", "failure"),
    [
        (a.EpsilonGreedy(0.1), 76.34, 50.9, 0.265),
        (a.ExploreThenCommit(0.5), 137.08, 30.8, 0.288),
        (a.MOSS(), 78.02, 24.5, 0.064),
        (a.IMED(), 77.10, 23.8, 0.048),
        (a.EBTC(0.05), 119.49, 19.8, 0.049),
        (a.AlmostTracking(), 189.75, 13.3, 0.085),
        (a.P1(), 163.20, 15.0, 0.207),
        (a.TsallisINF(reduced_variance=True), 94.78, 27.7, 0.073),
        (a.DiscountedUCB(0.995), 205.46, 4.5, 0.426),
    ],
    ids=repr,
)
def test_against_10000_trials_of_an_independent_loop(agent, regret, sd, failure):
    means, n = [0.5, 0.45, 0.425, 0.4, 0.375, 0.35, 0.3, 0.25], 10_000
    ours = evaluate(agent, means=means, horizon=2000, trials=n, traced=0).summary().iloc[0]
    assert abs(ours.regret - regret) < 4 * sd * sqrt(2 / n)
    assert abs(ours.failure - failure) < 4 * sqrt(2 * failure * (1 - failure) / n)


@pytest.mark.parametrize(
    ("means", "published", "loop", "loop_error"),
    [
        slow_case([0.5, 0.45, 0.43, 0.4], 4052, 4135, 120),
        slow_case([0.3, 0.21, 0.2, 0.19, 0.18], 1406, 1390, 35),
    ],
)
def test_track_and_stop_stops_when_its_authors_did(means, published, loop, loop_error):
    trials = evaluate(a.TrackAndStop(0.1), means=means, horizon=10**6, trials=600, traced=0).trials
    margin = 4 * np.hypot(trials.pulls.sem(), loop_error)
    assert [published, loop] == pytest.approx([trials.pulls.mean()] * 2, abs=margin)
    assert trials.failed.mean() < 0.1


@pytest.mark.slow
def test_reduced_variance_against_banditbench():
    agent, where = a.TsallisINF(reduced_variance=True), {"n_arms": 10, "horizon": 500}
    regrets = evaluate(agent, means="uniform", trials=4000, traced=0, **where).trials.regret
    assert regrets.mean() == pytest.approx(44.6, abs=4 * sqrt(2) * regrets.sem())
