"""One seed, one result: on every engine and fast path, and for any number of workers."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bandit_gym import agents as a
from bandit_gym import evaluate
from bandit_gym._engine import compiled, stepping
from bandit_gym.agents import refusal
from bandit_gym.instances import CustomAdversary, CustomDistribution
from helpers import BUILT_IN, BatchedEpsilonGreedy, EpsilonGreedy, assert_same, slow_except

pytestmark = pytest.mark.usefixtures("fast_paths")


def lists(elements, most=6):
    return st.lists(elements, min_size=2, max_size=most)


def env(name, **arguments):
    return st.fixed_dictionaries({"env": st.just(f"{name}Bandit-v0"), **arguments})


MEANS = lists(st.sampled_from([0.0, 0.2, 0.5, 0.5, 0.55, 1.0]), 9)
STOCHASTIC = st.one_of(
    env("Bernoulli", means=MEANS, shuffle=st.booleans()),
    env("Bernoulli", n_arms=st.integers(2, 70), gap=st.sampled_from([0, 0.05, 0.3])),
    env("Bernoulli", means=st.just("uniform"), n_arms=st.integers(2, 9)),
    env(
        "Gaussian",
        means=lists(st.sampled_from([-3, 0, 0.2, 1e6])),
        sigma=st.sampled_from([1e-3, 1]),
    ),
    env("Empirical", samples=lists(lists(st.sampled_from([-1, 0.1, 0.3, 0.3, 2])))),
    env("Bernoulli", means=MEANS, minimize=st.just(True), tolerance=st.just(0.05)),
    env("Bernoulli", means=st.just(lambda rng: rng.beta(2, 20, 4)), minimize=st.booleans()),
    env(
        "Gaussian", means=st.just([0, 0.3, 0.2]), sigma=st.just([2, 0.1, 1]), minimize=st.booleans()
    ),
    env(
        "Empirical",
        samples=st.sampled_from([[[0, 0, 0, 9], [0, 1, 2]], [[0, 1], [1, 1, 0]]]),
        uncertain=st.just(True),
        minimize=st.booleans(),
    ),
)
ADVERSARIAL = st.one_of(
    env("Adversarial", n_arms=st.integers(2, 5)),
    env("Adversarial", rewards=st.just(np.random.default_rng(0).integers(3, size=(60, 3)) / 2)),
    env("Drifting", pattern=st.sampled_from(["alternating", "seasonal"]), minimize=st.booleans()),
    env(
        "ClippedGaussian",
        n_arms=st.integers(2, 5),
        member=st.integers(0, 1),
        minimize=st.booleans(),
    ),
)
SCIPY = env("Distribution", arms=st.just(["t(3)", "expon()", "poisson(1)"]), minimize=st.booleans())
SEEDS = st.integers(0, 2**64 - 1)


def suits(agent, where, horizon):
    arguments = {name: value for name, value in where.items() if name != "env"}
    return not refusal(
        agent, gym.make(where["env"], horizon=horizon, **arguments).unwrapped.problem
    )


@pytest.mark.parametrize("kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling))
@given(where=STOCHASTIC | ADVERSARIAL | SCIPY, horizon=st.integers(1, 60), seed=SEEDS)
def test_the_three_engines_agree(kind, where, horizon, seed):
    agent = kind(sigma=0.05) if kind in (a.UCBAlpha, a.LilUCB) else kind()  # so that they stop
    assume(suits(agent, where, horizon))
    common = {"horizon": horizon, "seed": seed, "trials": 4, "traced": 2, "workers": 1, **where}
    first, *others = (evaluate(agent, engine=e, **common) for e in ("compiled", "vector", "single"))
    for other in others:
        assert_same(first, other)


SIGMAS = st.sampled_from([None, 0.02, 0.1])
DELTAS = st.sampled_from([0.9, 0.1, 1e-4])
FAST = {
    "sweep": st.builds(a.BoBWLilUCB, st.sampled_from([0.9, 1e-3, 1e-100]), SIGMAS)
    | st.builds(a.UCBE, st.sampled_from([1e-3, 2, 50])),
    "sweep with ties": st.builds(a.HeadStart, st.sampled_from([0.5, 1, 3, 8])),
    "sweep with radii of 0": st.builds(a.MOSS, st.sampled_from([0.01, 1, 30]), SIGMAS),
    "sweep with intervals": st.builds(a.UCBAlpha, st.sampled_from([1, 3, 6]), DELTAS, SIGMAS),
    "sweep with shares": st.builds(a.LilUCB, DELTAS, st.booleans(), SIGMAS),
    "phases": st.builds(a.NSE, st.sampled_from([0.3, 1, 3]))
    | st.builds(a.SequentialHalving, st.booleans())
    | st.builds(a.RoundRobin),
    "scaled": st.builds(a.UCB1, SIGMAS),
    "ceilings": st.builds(a.KLUCB, st.sampled_from([0, 3])),
    "falling ceilings": st.builds(a.HorizonUCB, st.sampled_from([0, 3]), SIGMAS),
}


def assert_equals_stepping(agent, **arguments):
    chosen, choose = [], compiled._choose_path
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiled, "_choose_path", lambda *x: chosen.append(choose(*x)) or chosen[-1])
        fast = evaluate(agent, traced=1, workers=1, **arguments)
        patch.setattr(compiled, "_choose_path", lambda *_: (stepping.play, tuple))
        assert_same(fast, evaluate(agent, traced=1, workers=1, **arguments))
    assert chosen[0][0] is not stepping.play
    return fast


@pytest.mark.parametrize(
    "path",
    slow_except(FAST, "sweep with intervals", "phases", "scaled", "ceilings", "falling ceilings"),
)
@settings(max_examples=80)
@given(data=st.data(), where=STOCHASTIC | SCIPY, seed=SEEDS)
def test_every_fast_path_equals_stepping(path, data, where, seed):
    agent = data.draw(FAST[path])
    horizon = data.draw(
        st.integers(2, 300) | st.integers(1000, 1500 if "ceilings" in path else 30_000)
    )
    assume(suits(agent, where, horizon))
    assert_equals_stepping(agent, horizon=horizon, seed=seed, trials=10, **where)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Bernoulli", "Gaussian"])
@pytest.mark.parametrize("agent", [a.BoBWLilUCB(0.9), a.UCBAlpha(), a.LilUCB()], ids=repr)
def test_the_sweep_beyond_its_table_of_radii(name, agent):
    means = [0.5, 0.49, 0.485] if name == "Bernoulli" else [0.02, 0, -0.01]
    results = assert_equals_stepping(
        agent, env=f"{name}Bandit-v0", means=means, horizon=10**6, trials=4
    )
    assert results.arm_pulls().max().item() > 2**16


@pytest.mark.slow
@pytest.mark.parametrize("agent", [a.HeadStart(4), a.BoBWLilUCB(1e-3, 0.02)], ids=repr)
@pytest.mark.parametrize("means", [[0.5] + [0.4] * 20, [0.033, 0.03, 0.03], [0.5, 0.5]])
def test_the_sweep_when_the_lead_never_falls(agent, means):
    assert_equals_stepping(agent, means=means, horizon=200_000, trials=25)


@settings(max_examples=12)
@given(n_arms=st.integers(8, 70), best=st.sampled_from([0.03, 0.5, 1]), seed=SEEDS)
def test_thompsons_rough_draws_equal_stepping(n_arms, best, seed):
    where = {"n_arms": n_arms, "best_mean": best, "gap": 0.02, "horizon": 4000}
    assert_equals_stepping(a.ThompsonSampling(), seed=seed, trials=6, **where)


@given(where=STOCHASTIC, horizon=st.integers(1, 300), seed=SEEDS)
def test_buffered_rewards_equal_the_envs_steps(where, horizon, seed):
    common = {"horizon": horizon, "seed": seed, "trials": 2, "workers": 1, **where}
    assert_same(*(evaluate(EpsilonGreedy(), engine=e, **common) for e in ("single", "vector")))


@pytest.mark.slow
def test_stopping_times_on_a_paper_instance_equal_stepping():
    results = assert_equals_stepping(a.UCBAlpha(), n_arms=64, gap=0.1, horizon=10**7, trials=60)
    assert results.trials.pulls.nunique() == 60


@pytest.mark.slow
@given(workers=st.integers(2, 5), trials=st.integers(1, 700), seed=SEEDS)
def test_threads_change_nothing(workers, trials, seed):
    common = {"agents": [a.BoBWLilUCB(), a.Exp3P()], "horizon": 200, "trials": trials, "seed": seed}
    assert_same(evaluate(workers=1, **common), evaluate(workers=workers, **common))


@pytest.mark.slow
def test_python_agents_agree_across_forms_engines_and_processes():
    common = {"horizon": 30, "trials": 300, "seed": 3}
    first = evaluate({"mine": EpsilonGreedy()}, workers=1, **common)
    assert first.trials.regret.nunique() > 5
    for agent in (EpsilonGreedy(), BatchedEpsilonGreedy()):
        for engine, workers in [("single", 2), ("vector", 1), ("auto", 2)]:
            assert_same(first, evaluate({"mine": agent}, engine=engine, workers=workers, **common))


@pytest.mark.parametrize(
    "arms",
    [
        CustomDistribution(
            lambda rng, arm: rng.beta(1 + arm, 2), [1 / 3, 0.5], reward_range=(0, 1)
        ),
        CustomAdversary(lambda rng, t: rng.random(3) ** (1 + t % 3), 3),
    ],
)
def test_custom_instances_agree_across_engines(arms):
    common = {"env": arms, "horizon": 25, "trials": 6, "shuffle": True}
    agents = [a.UCBAlpha(sigma=0.05), a.Exp3P()]
    assert_same(evaluate(agents, **common), evaluate(agents, engine="single", **common))


def test_evaluate_equals_a_hand_written_gymnasium_loop():
    class Cycle(EpsilonGreedy):
        def act(self):
            return int(self.pulls.sum()) % 3

    env, agent = gym.make("GaussianBandit-v0", horizon=20), Cycle()
    results = evaluate(agent, "GaussianBandit-v0", horizon=20, trials=5, seed=8)
    for row in results.trials.itertuples():
        env.reset(seed=None if row.trial else 8)
        agent.reset(env.unwrapped.problem, None)
        for _ in range(20):
            agent.observe(arm := agent.act(), env.step(arm)[1])
        info = env.step(agent.recommend())[4]
        assert all(info[name] == getattr(row, name) for name in ("regret", "failed", "best_arm"))


def big_sample(size, share):
    rng = np.random.default_rng(size)
    return ((rng.random(size) < share) * rng.lognormal(0, 1, size)).round(5)


@pytest.mark.parametrize(
    "where",
    [
        # A draw falls at the edge of a rank once in 5,000. The second arm has too many for ranks.
        {"samples": [big_sample(900_000, 0.3), big_sample(1_100_000, 0.31), big_sample(50, 0.3)]},
        {"samples": [-big_sample(3000, 0.1), [0, -1, 0.2]], "minimize": True, "uncertain": True},
        {"env": "BernoulliBandit-v0", "n_arms": 5000, "gap": 0.3},  # rings of two blocks
        {"env": "BernoulliBandit-v0", "means": [0.03] * 70 + [0.033]},
    ],
)
@pytest.mark.filterwarnings("ignore::bandit_gym.DataWarning")
def test_the_sweeps_tables_and_rings_change_no_trial(where, monkeypatch):
    where = {"env": "EmpiricalBandit-v0", "horizon": 600_000, "trials": 3, "traced": 1} | where
    fast = evaluate(a.HeadStart(30), **where)
    monkeypatch.setattr(compiled, "_choose_path", lambda *_: (stepping.play, tuple))
    assert_same(fast, evaluate(a.HeadStart(30), **where))
