"""In batches too, one seed gives one result, whatever the engine and the agent's form."""

from typing import ClassVar

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bandit_gym import agents as a
from bandit_gym import evaluate, load_results, replay
from bandit_gym.instances import CustomAdversary, CustomDistribution
from bandit_gym.wrappers import RecordTrials
from engine.test_engines import ADVERSARIAL, SEEDS, STOCHASTIC, suits
from helpers import BUILT_IN, BatchedEpsilonGreedy, EpsilonGreedy, assert_same, slow_except

TIMING = st.fixed_dictionaries(
    {"batch_size": st.integers(2, 25) | st.just(1), "delay": st.sampled_from([0, 1, 1, 3, 99])}
)


def assert_engines_agree(agent, engines=("compiled", "vector", "single"), **arguments):
    first, *others = (evaluate(agent, engine=e, workers=1, **arguments) for e in engines)
    for other in others:
        assert_same(first, other)
        pd.testing.assert_frame_equal(first.arm_shares(), other.arm_shares(), check_exact=True)
    return first


@pytest.mark.parametrize("kind", slow_except(BUILT_IN, a.HeadStart, a.ThompsonSampling))
@settings(max_examples=12)
@given(where=STOCHASTIC | ADVERSARIAL, timing=TIMING, horizon=st.integers(20, 60), seed=SEEDS)
def test_the_three_engines_agree(kind, where, timing, horizon, seed):
    agent = kind(sigma=0.05) if kind in (a.UCBAlpha, a.LilUCB) else kind()  # so that they stop
    assume(suits(agent, where | timing, horizon))
    assert_engines_agree(agent, horizon=horizon, seed=seed, trials=3, traced=2, **where, **timing)


class Squares(a.RadiusAgent):
    """Its update must see every reward."""

    arm_fields: ClassVar = {"squares": float}

    @staticmethod
    def radius(s, pulls):
        return 1 / pulls

    @staticmethod
    def update(s, arms, arm, reward):
        arms[arm].squares += reward**2
        s.done = arms[arm].squares > 12


class Counting(a.UCBE):
    def observe(self, arm, reward):
        assert self.pending_pulls[arm] > 0
        super().observe(arm, reward)


@pytest.mark.slow
def test_users_subclasses_get_pending_pulls_and_every_result():
    timing = {"env": "GaussianBandit-v0", "n_arms": 3, "batch_size": 6, "delay": 1, "trials": 8}
    stopped = assert_engines_agree(Squares(), horizon=90, **timing)
    assert stopped.trials.pulls.nunique() > 1
    assert stopped.arm_shares().iloc[1].tolist() == [1 / 3] * 3
    own, ours = (evaluate({"x": agent}, horizon=40, **timing) for agent in (Counting(), a.UCBE()))
    assert own.arm_pulls().equals(ours.arm_pulls())


@pytest.mark.parametrize(
    "env",
    [
        "GaussianBandit-v0",
        "ClippedGaussianBandit-v0",
        CustomDistribution(lambda rng, arm: rng.normal(arm / 9), [0, 1 / 9], sigma=1),
        CustomAdversary(lambda rng, t: rng.random(3) ** (1 + t % 3), 3),
    ],
)
def test_plain_and_vector_agents_agree(env):
    common = {
        "env": env,
        "horizon": 31,
        "batch_size": 7,
        "delay": 2,
        "trials": 12,
        "minimize": True,
    }
    plain, vector = (
        assert_engines_agree({"mine": agent}, ("vector", "single"), **common)
        for agent in (EpsilonGreedy(), BatchedEpsilonGreedy())
    )
    assert_same(plain, vector)
    assert_engines_agree(a.HeadStart(), ("auto", "single"), **common)


class Logging(EpsilonGreedy):
    def reset(self, problem, rng):
        super().reset(problem, rng)
        self.calls, self.chosen, self.seen = "", [], []

    def act(self):
        self.calls += "a"
        self.chosen.append(self.rng.integers(3))
        return self.chosen[-1]

    def observe(self, arm, reward):
        self.calls += "o"
        self.seen.append((arm, reward))


def test_a_plain_agent_gets_its_results_late_and_in_its_own_order():
    where = {"env": "GaussianBandit-v0", "n_arms": 3, "horizon": 11, "seed": 2, "trial": 5}
    late, prompt = Logging(), Logging()
    replay(late, batch_size=3, delay=1, **where)
    replay(prompt, **where)
    assert late.calls == "aaa" + "aaaooo" * 2 + "aa" + "ooooo"
    assert late.seen == prompt.seen


def test_a_wrapped_env_in_batches():
    common = {"horizon": 40, "batch_size": 8, "delay": 1, "trials": 5}

    def wrapped(wrap):
        return evaluate(
            a.HeadStart(), lambda **more: wrap(gym.make("BernoulliBandit-v0", **more)), **common
        )

    assert_same(wrapped(RecordTrials), evaluate(a.HeadStart(), **common))
    with pytest.raises(ValueError, match=r"changed.*reward"):
        wrapped(lambda env: gym.wrappers.TransformReward(env, lambda reward: reward + 1))


def test_a_saved_run_keeps_its_batches(tmp_path):
    common = {"means": [1, 0], "horizon": 12, "out": tmp_path}
    evaluate(a.HeadStart(0.1), batch_size=4, delay=1, trials=3, **common)
    stored = load_results(tmp_path)
    assert (stored.batch_size, stored.delay) == (4, 1)
    np.testing.assert_array_equal(stored.arm_shares(), [[0.5, 0.5], [0.5, 0.5], [1, 0]])
    with pytest.raises(ValueError, match="delay"):
        evaluate(a.HeadStart(0.1), batch_size=4, trials=5, **common)
