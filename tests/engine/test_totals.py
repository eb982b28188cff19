"""`draws="totals"` gives the distribution of single pulls, from streams of its own."""

import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from bandit_gym import agents as a
from bandit_gym import evaluate, frontier, load_results, replay, run_study
from bandit_gym.envs import BernoulliBandit
from bandit_gym.instances import CustomDistribution
from bandit_gym.wrappers import TradeOffReward
from engine.test_batches import Squares, assert_engines_agree
from engine.test_engines import SEEDS, STOCHASTIC, suits
from helpers import BUILT_IN, EpsilonGreedy, assert_mentions, assert_same, slow_except

pytestmark = pytest.mark.filterwarnings("ignore:agents are told sigma")

TOTALS = {"draws": "totals", "batch_size": 100, "horizon": 400}
PAGES = {"means": [0.033, 0.03, 0.03, 0.03, 0.03], "horizon": 200_000, "batch_size": 20_000}
TIMING = st.fixed_dictionaries({"batch_size": st.integers(30, 900), "delay": st.integers(0, 2)})


def first_totals(env_id, pulls, count=20_000, **arguments):
    """Each arm's total over two batches of so many pulls an arm, in many trials."""
    where = {"batch_size": 2 * pulls, "horizon": 4 * pulls, **arguments}
    envs = gym.make_vec(env_id, num_envs=count, **where)
    envs.reset(seed=5)
    return np.array([envs.step(np.ones((count, 2)))[4]["arrived_totals"] for _ in range(2)])


def skewed(size):
    rng = np.random.default_rng(0)
    return (rng.random(size) < 0.1) * rng.lognormal(3, 1, size)


@pytest.mark.parametrize("pulls", [3, 60, 1500])
@pytest.mark.parametrize(
    ("env_id", "arguments"),
    [
        ("BernoulliBandit-v0", {"means": [0.03, 0.9]}),
        ("BernoulliBandit-v0", {"means": [0.03, 0.9], "minimize": True}),
        ("GaussianBandit-v0", {"means": [5, -1], "sigma": [0.1, 3], "minimize": True}),
        ("EmpiricalBandit-v0", {"samples": [[1, 2, 2, 3, 5, 5, 5], skewed(900)]}),
        ("EmpiricalBandit-v0", {"samples": [-skewed(900), [7, 7]], "minimize": True}),
        ("EmpiricalBandit-v0", {"samples": [[0, 0.5, 0.5, 1], [0.25, 1]], "uncertain": True}),
    ],
)
def test_totals_are_distributed_as_sums_of_pulls(env_id, arguments, pulls):
    at_once = first_totals(env_id, pulls, draws="totals", **arguments)[0]
    summed = first_totals(env_id, pulls, **arguments)[1]
    for arm in range(2):
        assert stats.ks_2samp(at_once[:, arm].round(6), summed[:, arm].round(6)).pvalue > 1e-4


def test_totals_are_independent_across_arms_and_batches():
    totals = first_totals("BernoulliBandit-v0", 500, means=[0.3, 0.3], draws="totals")
    correlations = np.corrcoef(totals.transpose(0, 2, 1).reshape(4, -1))
    assert np.abs(correlations - np.eye(4)).max() < 4 / math.sqrt(totals.shape[1])


def test_a_huge_batch_of_ratings_has_the_mean_and_variance_of_the_table():
    ratings, pulls = np.array([1, 2, 2, 3, 5, 5, 5]), 10**11
    totals = first_totals("EmpiricalBandit-v0", pulls, samples=[ratings] * 2, draws="totals")
    z = (totals.ravel() - pulls * ratings.mean()) / (math.sqrt(pulls) * ratings.std())
    assert stats.kstest(z, "norm").pvalue > 1e-4


def test_a_value_that_never_occurs_is_never_drawn(write):
    path = write("arm,1,2,3\nA,0,50,0\nB,0,0,9\n")
    totals = first_totals("EmpiricalBandit-v0", 999, 5, path=path, layout="ratings", draws="totals")
    assert (totals == [1998, 2997]).all()


@pytest.mark.parametrize(
    ("env_id", "arguments", "expected"),
    [
        ("BernoulliBandit-v0", {"means": [0.001, 0.6]}, [1.0, 1158.0, 3.0, 1200.0]),
        (
            "GaussianBandit-v0",
            {"means": [0, 1]},
            [-40.51191175146325, 2040.9401209002829, -22.205714781417964, 2016.4941447988635],
        ),
        (
            "EmpiricalBandit-v0",
            {"samples": [[1, 2, 5], [0] * 9000 + list(range(99))]},
            [5372.0, 400.0, 5366.0, 728.0],
        ),
    ],
)
def test_the_streams_never_change(env_id, arguments, expected):
    totals = first_totals(env_id, 2000, 1, draws="totals", **arguments)
    assert totals.ravel().tolist() == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling))
@settings(max_examples=8)
@given(where=STOCHASTIC, timing=TIMING, share=st.sampled_from([0, 0.01]), seed=SEEDS)
def test_the_three_engines_agree(kind, where, timing, share, seed):
    assume(suits(kind(), where | timing, 3000))
    rules = {"horizon": 3000, "draws": "totals", "min_share": share, **where, **timing}
    assert_engines_agree(kind(), seed=seed, trials=3, traced=2, **rules)


def test_workers_and_shuffling_change_no_total():
    one, two = (evaluate(a.HeadStart(), workers=n, trials=3000, **TOTALS) for n in (1, 2))
    assert_same(one, two)
    plain, shuffled = (
        evaluate(a.RoundRobin(), means=[0.5, 0.52], shuffle=flag, **TOTALS).trials
        for flag in (False, True)
    )
    ties = stats.binom.pmf(range(201), 200, 0.5) @ stats.binom.pmf(range(201), 200, 0.52)
    assert (plain.failed != shuffled.failed).mean() < ties


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("agent", [a.RoundRobin(), a.HeadStart(25), a.ThompsonSampling()], ids=repr)
def test_regret_and_failure_agree_with_single_pulls(agent, delay):
    first, second = (
        evaluate(agent, trials=3000, delay=delay, draws=draws, **PAGES).trials
        for draws in ("pulls", "totals")
    )
    assert not first.failed.equals(second.failed)
    for measure in ("regret", "failed"):
        error = math.hypot(first[measure].sem(), second[measure].sem())
        assert abs(first[measure].mean() - second[measure].mean()) <= 4 * error + 1e-9


@pytest.mark.parametrize(
    ("agent", "where", "words"),
    [
        (EpsilonGreedy(), TOTALS, ["EpsilonGreedy", "each reward", "observe_totals"]),
        (Squares(), TOTALS, ["Squares", "each reward"]),
        (a.UCB1(), {"draws": "totals"}, ["a pull at a time", "batch_size"]),
        (a.UCB1(), {"draws": "total", "batch_size": 9}, ["draws", "totals"]),
        (a.UCB1(), {"env": "ClippedGaussianBandit-v0", **TOTALS}, ["adversary", "by round"]),
        (
            a.UCB1(),
            {"env": CustomDistribution(lambda rng, arm: 0, [0, 0], sigma=1), **TOTALS},
            ["Python function"],
        ),
        (
            a.UCB1(),
            {"env": gym.wrappers.ClipReward(BernoulliBandit(**TOTALS), 0, 1)},
            ["wrapper", "is a sum"],
        ),
    ],
)
def test_what_needs_single_rewards_is_refused(agent, where, words):
    for call in (lambda: evaluate(agent, **where), lambda: replay(agent, seed=0, trial=0, **where)):
        with pytest.raises(ValueError, match=words[0]) as error:
            call()
        assert_mentions(error.value, *words)


@pytest.mark.filterwarnings("ignore:TradeOffReward")
def test_a_wrapper_that_leaves_rewards_alone_is_welcome():
    wrapped = evaluate(a.HeadStart(), TradeOffReward(BernoulliBandit(**TOTALS), 5), trials=4)
    assert_same(wrapped, evaluate(a.HeadStart(), trials=4, **TOTALS))


def test_a_stored_run_resumes_only_with_its_own_draws(tmp_path):
    evaluate(a.HeadStart(), trials=3, out=tmp_path, **TOTALS)
    evaluate(a.HeadStart(), trials=6, out=tmp_path, **TOTALS)
    assert_same(load_results(tmp_path), evaluate(a.HeadStart(), trials=6, **TOTALS))
    with pytest.raises(ValueError, match="draws is 'totals' there and 'pulls' here"):
        evaluate(a.HeadStart(), out=tmp_path, **TOTALS | {"draws": "pulls"})


def test_the_command_a_study_and_a_worst_case_take_it(cli, write):
    expected = evaluate(a.HeadStart(), trials=9, **TOTALS).trials.regret
    flags = "--draws", "totals", "--batch-size", 100, "-T", 400, "--trials", 9, "--format", "csv"
    assert str(expected.mean())[:8] in cli("run", "-a", "HeadStart", *flags)[1]
    study = 'trials=9\nhorizons=[400]\nbatch_size=100\ndraws="totals"\n'
    study = run_study(write(f"{study}[instances.x]\n[agents.HeadStart]", "study.toml"))
    assert study.results["x", 400].trials.regret.equals(expected)
    huge = {"draws": "totals", "batch_size": 10**11, "horizon": 10**12}
    assert frontier([a.RoundRobin()], worst_case=True, trials=9, **huge).points.failure[0] == 0
