"""Failure over time, against a run at each horizon."""

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

import bandit_gym
from bandit_gym import agents, evaluate
from bandit_gym.wrappers import PolicyAgent
from helpers import BUILT_IN, BatchedEpsilonGreedy, EpsilonGreedy, assert_same, slow_except

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.StatisticalWarning")

MEASURES = ["failure", "failure_low", "failure_high", "simple_regret"]
TABLE = np.random.default_rng(0).random((60, 3))


@pytest.mark.parametrize(
    "where",
    [
        {"n_arms": 3, "gap": 0.2},
        {"means": "uniform", "n_arms": 4, "tolerance": 0.1, "minimize": True},
        {"n_arms": 3, "gap": 0.2, "batch_size": 5},
        {"env": "AdversarialBandit-v0", "rewards": TABLE, "shuffle": True},
        {"env": "DriftingBandit-v0", "n_arms": 3},
    ],
)
@pytest.mark.parametrize("agent", [agents.HeadStart(2), EpsilonGreedy()], ids=["compiled", "plain"])
def test_each_checkpoint_equals_a_run_with_that_horizon(agent, where):
    common = {"trials": 30, "traced": 2, "workers": 1, **where}
    curves = evaluate(agent, horizon=60, anytime=True, **common).curves().set_index("t")
    assert (curves.failure_trials == 30).all()
    assert curves.failure.nunique() > 2
    for t in [*curves.index[curves.index >= 5][::5], 60]:
        alone = evaluate(agent, horizon=t, **common).summary().iloc[0]
        assert curves.loc[t, MEASURES].tolist() == alone[MEASURES].tolist()


def test_drifting_arms_are_judged_by_the_rounds_so_far_even_after_a_stop():
    class FirstArm(EpsilonGreedy):
        done = property(lambda self: self.pulls.sum() == 3)

        def recommend(self):
            return 0

    where = {"env": "DriftingBandit-v0", "means": [[0.9, 0.1], [0.4, 0.5]], "target": "final"}
    for engine in ("single", "vector"):
        curves = evaluate(FirstArm(), horizon=20, trials=2, anytime=True, engine=engine, **where)
        curves = curves.curves()
        assert curves.failure.tolist() == (curves.t > 10).tolist()
        assert curves.simple_regret.tolist() == pytest.approx((0.1 * (curves.t > 10)).tolist())


class Meddling(EpsilonGreedy):
    """Its `recommend` draws from its generator, also through a closure, and changes its state."""

    def reset(self, problem, rng):
        super().reset(problem, rng)
        self.noise = lambda: rng.random()

    def act(self):
        return self.rng.integers(3) if self.noise() < 0.3 else super().recommend()

    def recommend(self):
        self.totals += self.noise() * self.rng.random(3)
        return super().recommend()


class MeddlingHook(agents.CompiledAgent):
    trial_fields = {"asked": int}  # noqa: RUF012
    choose = staticmethod(lambda s, arms: (int(3 * agents.uniform(s)) + s.asked) % 3)

    @staticmethod
    def best(s, arms):
        s.asked += 1
        return int(3 * agents.uniform(s))


def counting_policy(observations, state, rng):
    state += 1  # in place
    shifted = (state + rng.integers(3, size=len(observations))) % 3
    return np.where(observations[:, -1], observations[:, 3:6].argmax(axis=1), shifted), state


@pytest.mark.parametrize(
    ("agent", "engines"),
    [
        (Meddling(), ["single", "vector"]),
        (BatchedEpsilonGreedy(), ["single", "vector"]),
        (PolicyAgent(counting_policy, initial_state=lambda n: np.zeros(n, int)), ["vector"]),
        pytest.param(MeddlingHook(), ["compiled", "vector", "single"], marks=pytest.mark.slow),
    ],
)
def test_asking_changes_no_trial(agent, engines):
    common = {"n_arms": 3, "horizon": 40, "trials": 5, "traced": 3, "workers": 1}
    plain = evaluate(agent, **common)
    first, *others = (evaluate(agent, anytime=True, engine=e, **common) for e in engines)
    pd.testing.assert_frame_equal(plain.trials, first.trials, check_exact=True)
    pd.testing.assert_frame_equal(plain.curves(), first.curves()[plain.curves().columns])
    for other in others:
        assert_same(first, other)


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_policy_is_asked_for_its_recommendation_and_not_its_next_pull(batch_size):
    def policy(observations):
        arms = np.where(observations[:, -1], 1, 0)
        return arms if batch_size == 1 else np.eye(2)[arms]

    where = {"means": [0.2, 0.8], "horizon": 20, "batch_size": batch_size}
    curves = evaluate(PolicyAgent(policy), trials=3, anytime=True, **where).curves()
    assert (curves.failure.max(), curves.regret.max()) == pytest.approx((0, 12))
    assert curves.plans_by_horizon.all()


def test_a_policy_on_a_wrapped_env_is_refused():
    env = gym.wrappers.TransformReward(gym.make("BernoulliBandit-v0"), lambda reward: reward)
    with pytest.raises(ValueError, match="cannot ask the policy"):
        evaluate(PolicyAgent(lambda seen: np.zeros(len(seen), int)), env, anytime=True)


def test_an_agent_that_cannot_be_copied_is_told_why():
    class Streaming(EpsilonGreedy):
        def reset(self, problem, rng):
            super().reset(problem, rng)
            self.numbers = (n for n in range(9))

    with pytest.raises(TypeError, match="anytime=True asks a copy"):
        evaluate(Streaming(), trials=1, anytime=True)


@pytest.mark.parametrize("kind", slow_except(BUILT_IN, agents.HeadStart, agents.RoundRobin))
def test_an_unmarked_agent_plays_alike_at_any_horizon(kind, fast_paths):
    """A marked agent must really differ, and every fast path must leave the same answers."""

    def run(horizon, **options):
        common = {"means": [0.6, 0.5, 0.45, 0.3], "trials": 12, "workers": 1, "anytime": True}
        return evaluate(kind(), horizon=horizon, **common, **options)

    short, long = (run(horizon).curves().set_index("t") for horizon in (600, 3000))
    alike = short.loc[600, "regret"] == long.loc[600, "regret"]
    assert short.plans_by_horizon.all() != alike
    assert_same(run(150), run(150, engine="vector"))


def test_a_users_agent_is_marked_if_it_reads_the_horizon():
    class Budgeted(EpsilonGreedy):
        def reset(self, problem, rng):
            super().reset(problem, rng)
            self.epsilon = 10 / problem.horizon

    both = {"reads": Budgeted(), "does not": EpsilonGreedy()}
    curves = evaluate(both, horizon=20, trials=2, anytime=True).curves()
    assert set(curves.agent[curves.plans_by_horizon]) == {"reads"}


def test_it_is_stored_and_resumed_and_needs_no_traced_trial(tmp_path):
    def run(trials, **changed):
        options = {"anytime": True, "traced": 0, "horizon": 50, "out": tmp_path} | changed
        return evaluate(agents.RoundRobin(), trials=trials, **options)

    run(4)
    whole = run(9, out=None).curves()
    assert whole.regret.isna().all()
    pd.testing.assert_frame_equal(run(9).curves(), whole)
    pd.testing.assert_frame_equal(bandit_gym.load_results(tmp_path).curves(), whole)
    assert run(3).curves().failure_trials.max() == 3
    with pytest.raises(ValueError, match="anytime is True there and False here"):
        run(9, anytime=False)
