"""Rewards that Python draws in blocks: SciPy's distributions, and the vectorised custom forms."""

import gc
import math
import os

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

import bandit_gym
from bandit_gym import agents, evaluate
from bandit_gym.envs import BanditEnv, BanditVectorEnv
from bandit_gym.instances import CustomAdversary, CustomDistribution, _drawn_ahead
from helpers import EpsilonGreedy, assert_same, play, slow_case

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.StatisticalWarning")

SCIPY = "DistributionBandit-v0"
needs_new_scipy = pytest.mark.skipif(
    not hasattr(stats, "make_distribution"), reason="SciPy 1.15 brought the newer distributions"
)


def exponential(rng, arm, size):
    return rng.exponential(1 + arm / 10, size)


def waves(rng, rounds):
    return rng.random((len(rounds), 3)) ** (1 + np.sin(rounds / 300)[:, None] * [0.2, 0.5, 0.9])


def stochastic(sample=exponential, **options):
    return CustomDistribution(sample, [1, 1.1, 1.2], **{"sigma": 1, "vectorized": True} | options)


def adversary(rewards=waves):
    return CustomAdversary(rewards, 3, labels="abc", vectorized=True)


@pytest.mark.parametrize("arms", [stochastic(), adversary()])
@pytest.mark.parametrize(
    ("agent", "options"),
    [
        (agents.HeadStart(), {"minimize": True}),
        (agents.RoundRobin(), {}),
        (agents.HeadStart(), {"batch_size": 900, "delay": 1}),
        slow_case(agents.UCB1(), {}),
        slow_case(agents.UCBAlpha(sigma=0.1), {}),
    ],
)
def test_the_engines_agree_across_blocks(fast_paths, arms, agent, options):
    common = {"horizon": 4000, "trials": 3, "traced": 2, "shuffle": True, "anytime": True} | options
    first, *others = (
        evaluate(agent, arms, engine=engine, workers=1, **common)
        for engine in ("compiled", "vector", "single")
    )
    for other in others:
        assert_same(first, other)


@pytest.mark.parametrize("arms", [stochastic(), adversary()])
def test_small_windows_change_no_trial(monkeypatch, arms):
    def run(**options):
        return evaluate(EpsilonGreedy(), arms, horizon=1700, trials=2, workers=1, **options)

    roomy = run()
    monkeypatch.setattr(_drawn_ahead, "_WINDOW_CELLS", 2 * 3 * 100)
    assert_same(roomy, run())
    assert_same(roomy, run(engine="vector"))


def test_an_arms_nth_reward_depends_on_neither_the_other_pulls_nor_the_horizon():
    alone = play(BanditEnv(stochastic(), horizon=5000), [1] * 2000, seed=3)[0]
    mixed = play(BanditEnv(stochastic(), horizon=3000), [0, 1] * 1500, seed=3)[0]
    assert mixed[1::2] == alone[:1500]
    assert len({*alone, *mixed[::2]}) == 3500  # no block repeats another's numbers
    envs = BanditVectorEnv(stochastic(), 2)
    envs.reset(seed=3)
    assert (envs.step([1, 1])[1] == alone[0]).tolist() == [True, False]


def test_an_adversary_is_scored_on_its_table_and_each_round_is_drawn_once():
    table, asked = np.random.default_rng(0).random((5000, 3)), []

    def rewards(rng, rounds):
        asked.extend(rounds)
        return table[rounds]

    common = {"horizon": 5000, "trials": 1, "traced": 0}
    own = evaluate(agents.HeadStart(), adversary(rewards), **common).trials
    assert asked[512:] == list(range(5000))  # the first block twice, to see that it repeats
    fixed = evaluate(agents.HeadStart(), "AdversarialBandit-v0", rewards=table, **common).trials
    assert own[["regret", "best_arm"]].equals(fixed[["regret", "best_arm"]])


def test_the_released_forms_keep_their_engine():
    singly = CustomDistribution(lambda rng, arm: rng.random(), [0.5, 0.5], sigma=1)
    with pytest.raises(ValueError, match="one at a time"):
        evaluate(agents.RoundRobin(), singly, engine="compiled")


@pytest.mark.parametrize(
    ("arms", "message"),
    [
        (
            stochastic(
                lambda rng, arm, size: np.full(size, np.nan if arm == 1 else 1), labels="xyz"
            ),
            "the arm 'y' paid nan",
        ),
        (stochastic(reward_range=(0, 2)), r"the arm '.' paid .*\[0, 2\]"),
        (stochastic(lambda rng, arm, size: rng.random()), r"must give 512 rewards, got shape \(\)"),
        (stochastic(lambda rng, arm, size: ["high"] * size), "must give 512 rewards, but"),
        (stochastic(lambda rng, arm, size: np.random.default_rng().random(size)), "only from rng"),
        (
            adversary(lambda rng, rounds: (rounds == 700)[:, None] * [0, 0, 1.5]),
            r"the arm 'c' paid 1.5 in round 700.*\[0, 1\]",
        ),
        (adversary(lambda rng, rounds: np.zeros((3, len(rounds)))), "a row for each round"),
    ],
)
@pytest.mark.parametrize("engine", ["compiled", "single"])
def test_bad_rewards(arms, message, engine):
    with pytest.raises((ValueError, TypeError), match=message):
        evaluate(agents.RoundRobin(), arms, trials=2, engine=engine)


def test_a_function_of_the_wrong_form_is_refused_at_once():
    with pytest.raises(TypeError, match=r"function of \(rng, arm, size\)"):
        stochastic(lambda rng, arm: 1.0)
    with pytest.raises(TypeError, match="needs vectorized=True"):
        stochastic(vectorized=False)


def test_rewards_that_do_not_have_their_stated_means_get_a_warning():
    with pytest.warns(
        bandit_gym.DataWarning, match=r"'0' is scored by a mean of 2, .* average [23]\."
    ):
        CustomDistribution(
            lambda rng, arm, n: rng.poisson(3 - arm, n), [2, 3], sigma=2, vectorized=True
        )
    with pytest.warns(bandit_gym.DataWarning, match="'1' is scored by a mean of 3"):
        gym.make(SCIPY, arms=["norm()", "vonmises(1, loc=3)"])  # whose draws SciPy wraps


@pytest.mark.filterwarnings("error")
def test_skewed_and_rare_rewards_get_none():
    gym.make(SCIPY, arms=["lognorm(3)", "pareto(1.1)", "pareto(2.1)", "poisson(1e-4)"], sigma=1)
    rare = gym.make(SCIPY, arms=["bernoulli(0.001)", "bernoulli(0)"], tolerance="1%")
    assert "rewards are 0 or 1" in rare.unwrapped.instance.describe()


def test_the_users_exception_passes_through_compiled_code_and_changes_nothing():
    broken = [True]

    def sample(rng, arm, size):
        return exponential(rng, arm, size) / (1 / (not broken[0]))

    with pytest.raises(bandit_gym.TrialError, match=r"(?s)ZeroDivisionError.*trial 0.*in sample"):
        evaluate(agents.RoundRobin(), stochastic(sample), trials=4, engine="compiled", workers=1)
    env = BanditEnv(stochastic(sample))
    env.reset(seed=0)
    with pytest.raises(ZeroDivisionError):
        env.step(0)
    broken[0] = False
    assert [env.step(0)[1]] == play(BanditEnv(stochastic()), [0], seed=0)[0]


def test_windows_are_freed_with_their_env():
    gc.collect()
    before = len(_drawn_ahead._by_address)
    play(BanditEnv(stochastic()), [0])
    gc.collect()
    assert len(_drawn_ahead._by_address) == before


@pytest.mark.slow
def test_workers_are_processes_and_change_nothing(tmp_path):
    def sample(rng, arm, size):
        (tmp_path / str(os.getpid())).touch()
        return rng.exponential(1 + arm / 10, size)

    shared = evaluate(agents.HeadStart(), stochastic(sample), trials=300, workers=2)
    assert {file.name for file in tmp_path.iterdir()} - {str(os.getpid())}
    assert_same(shared, evaluate(agents.HeadStart(), stochastic(), trials=300, workers=1))


def newer(name, **parameters):
    return stats.make_distribution(getattr(stats, name))(**parameters)


@pytest.mark.parametrize(
    ("make", "means", "sigma", "limits"),
    [
        (lambda: [stats.t(3, loc=1), stats.expon(scale=2)], [1, 2], 2, (-math.inf, math.inf)),
        (lambda: [stats.beta(2, 6), stats.bernoulli(0.5)], [0.25, 0.5], 0.5, (0, 1)),
        (lambda: ["poisson(4)", "scipy.stats.gamma(a=2)"], [4, 2], 2, (0, math.inf)),
        pytest.param(
            lambda: [stats.Normal(mu=1, sigma=3), 2 * newer("t", df=4) - 1],
            [1, -1],
            3,
            (-math.inf, math.inf),
            marks=needs_new_scipy,
        ),
    ],
)
def test_means_range_and_sd_come_from_the_distributions(make, means, sigma, limits):
    env = gym.make(SCIPY, arms=dict(zip("ab", make(), strict=True)), horizon=3000)
    arms = env.unwrapped.instance
    assert (arms.labels, arms.reward_range) == (("a", "b"), limits)
    assert (*arms.means, arms.sigma) == pytest.approx((*means, sigma))
    rewards, info = play(env, [0] * 3001, seed=0)
    assert abs(np.mean(rewards[:-1]) - means[0]) < 4 * sigma / math.sqrt(3000)
    assert info["regret"] == pytest.approx(3000 * (max(means) - means[0]))


def test_no_bound_takes_an_sd_for_a_sub_gaussian_scale(cli):
    status, _, errors = cli("bounds", SCIPY)
    assert status
    assert "sub-Gaussian" in errors
    assert not cli("bounds", SCIPY, "--set", "arms=['norm(1)', 'norm(0)']", "--sigma", 1)[0]


def test_the_rewards_follow_the_distribution():
    law = stats.t(1.5, loc=2)
    env = gym.make(SCIPY, arms=[law, stats.norm()], sigma=1, horizon=5000)
    assert stats.kstest(play(env, [0] * 5000, seed=0)[0], law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: stats.t(2), "'odd' has no finite variance.*sigma"),
        (lambda: stats.cauchy(), "'odd' has no finite mean"),
        (lambda: stats.pareto(0.9), "'odd' has no finite mean"),
        (lambda: stats.invweibull(0.8), "no finite mean"),  # SciPy's is negative
        (lambda: stats.invweibull(0.4), "no finite mean"),  # and this one's is 2.36
        (lambda: stats.norm(scale=-1), "does not allow"),
        (lambda: stats.norm([0, 1]), "arrays of parameters"),
        (lambda: stats.t, "with its parameters"),
        (lambda: 0.5, "must be a SciPy distribution"),
        (lambda: stats.multivariate_normal([0, 0]), "of one number"),
        (lambda: "nrom(0, 1)", "did you mean 'norm'"),
        (lambda: "t()", "t takes df"),
        (lambda: "t(print(1))", "plain numbers"),
        pytest.param(lambda: stats.abs(newer("cauchy")), "no finite mean", marks=needs_new_scipy),
        pytest.param(lambda: stats.abs(newer("t", df=2)), "finite variance", marks=needs_new_scipy),
    ],
)
def test_unsuitable_distributions(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gym.make(SCIPY, arms={"plain": stats.norm(), "odd": make()})


@pytest.mark.parametrize(
    ("make", "other"),
    [
        (
            lambda: {"env": SCIPY, "arms": [stats.t(3), stats.laplace(1, 0.5)]},
            {"env": SCIPY, "arms": [stats.t(3), stats.norm(1, 0.5**0.5)]},  # the same mean and SD
        ),
        (lambda: {"env": stochastic()}, {"env": stochastic(lambda r, arm, n: r.gamma(1, 1, n))}),
        (lambda: {"env": adversary()}, {"env": CustomAdversary(waves, 3, labels="abc")}),
    ],
)
def test_a_stored_run_resumes_only_with_the_same_rewards(tmp_path, make, other):
    def run(trials, where, out=tmp_path):
        return evaluate(agents.RoundRobin(), horizon=30, trials=trials, out=out, **where)

    run(2, make())
    stats.norm.rvs()  # which moves the global generator that every frozen distribution holds
    assert_same(run(4, make()), run(4, make(), None))
    with pytest.raises(ValueError, match="different experiment"):
        run(4, other)
