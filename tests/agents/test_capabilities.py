"""What an agent can do is declared by its class, and never guessed from its private names."""

import gymnasium as gym
import numba
import numpy as np
import pytest

from bandit_gym import LiveExperiment, Problem, agents, evaluate, find_best
from helpers import EpsilonGreedy, assert_same, slow_case

WHERE = {"means": [0.2, 0.5, 0.8], "horizon": 60, "trials": 3, "workers": 1}
NAMES = [
    "_identity",
    "_expect",
    "_settings",
    "_favours_most_pulled",
    "_best_arms_in_training",
    "state_dict",
    "cache_info",
]


def with_array(base, name):
    class Agent(base):
        def __init__(self):
            super().__init__()
            setattr(self, name, np.eye(3))

    return Agent()


def with_method(base, name):
    def spoil(self, *arguments):
        if arguments:
            self.act = lambda: 0

    return type("Agent", (base,), {name: spoil})()


class Holder(EpsilonGreedy):
    def __init__(self, held):
        super().__init__()
        self.held = held


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("make", [with_array, with_method])
@pytest.mark.parametrize("base", [EpsilonGreedy, agents.ThompsonSampling])
def test_a_users_own_names_change_nothing(base, make, name, tmp_path):
    batches = {"batch_size": 20, "min_share": 0.1, **WHERE}
    expected = evaluate({"x": base()}, **batches)
    for _ in range(2):  # the second call resumes
        assert_same(evaluate({"x": make(base, name)}, out=tmp_path / "run", **batches), expected)
    evaluate(Holder(make(base, name)), out=tmp_path / "held", **WHERE)

    def next_batch(agent, file):
        problem = Problem(3, 60, batch_size=20)
        return LiveExperiment(agent, problem, tmp_path / file, min_share=0.1).next_batch().order

    assert next_batch(make(base, name), "mine.db") == next_batch(base(), "plain.db")


def test_a_method_named_identity_does_not_hide_a_changed_setting(tmp_path):
    evaluate(agent := with_method(EpsilonGreedy, "_identity"), out=tmp_path, **WHERE)
    agent.epsilon = 0.5
    with pytest.raises(ValueError, match=r"epsilon is 0\.2 there and 0\.5 here"):
        evaluate(agent, out=tmp_path, **WHERE)


def test_a_plain_agents_sigma_is_its_own_business():
    class Totals(EpsilonGreedy):
        def observe_totals(self, pulls, totals):
            self.pulls, self.totals = self.pulls + pulls, self.totals + totals

    agent = Totals()
    agent.sigma = np.ones(2)
    rng = np.random.default_rng(0)
    found = find_best(lambda mean: rng.normal(mean), [0, 9], 12, agent=agent)
    assert found.table["pulls"].sum() == 12


@numba.njit
def stop(s):
    s.done = True


@numba.njit
def stop_by_key(s):
    s["done"] = True


@numba.njit
def stop_if_sure(s, arms):
    if arms[0].total + arms[1].total >= 3:
        stop(s)


class InTurn(agents.CompiledAgent):
    @staticmethod
    def choose(s, arms):
        return s.t % len(arms)


class StopsInAHelper(InTurn):
    @staticmethod
    def update(s, arms, arm, reward):
        stop_if_sure(s, arms)


class StopsByKey(InTurn):
    @staticmethod
    def update(s, arms, arm, reward):
        if arms[0].total + arms[1].total >= 3:
            stop_by_key(s)


class OnlyReadsDone(InTurn):
    @staticmethod
    def best(s, arms):
        return 0 if s.done else 1


class OwnUpdate(agents.UCBE):
    @staticmethod
    def update(s, arms, arm, reward):
        pass


@pytest.mark.parametrize(
    ("kind", "engine"),
    [
        (StopsInAHelper, "single"),
        slow_case(StopsInAHelper, "vector"),
        slow_case(StopsInAHelper, "compiled"),
        slow_case(StopsByKey, "single"),
    ],
)
def test_a_trial_is_capped_if_a_helper_could_have_stopped_it(kind, engine):
    for mean, pulls, capped in ((0, 10, True), (1, 3, False)):
        trials = evaluate(kind(), means=[mean, mean], horizon=10, trials=2, engine=engine).trials
        assert trials[["pulls", "capped"]].values.tolist() == [[pulls, capped]] * 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", [OnlyReadsDone, OwnUpdate])
def test_an_agent_that_cannot_stop_is_never_capped(kind):
    assert not evaluate(kind(), **WHERE).trials["capped"].any()


def reset(env, **arguments):
    env.reset(**arguments)
    return env


UNSEEDED = {
    "new": lambda: gym.make("BernoulliBandit-v0"),
    "reset": lambda: reset(gym.make("BernoulliBandit-v0")),
    "in batches": lambda: reset(gym.make("GaussianBandit-v0", sigma=1, batch_size=5)),
    "vector": lambda: reset(gym.make_vec("BernoulliBandit-v0", 2)),
}


@pytest.mark.parametrize("make", UNSEEDED.values(), ids=UNSEEDED)
def test_an_agent_that_holds_an_unseeded_env_resumes(make, tmp_path):
    evaluate(Holder(make()), out=tmp_path / "run", **WHERE | {"trials": 2})
    assert_same(
        evaluate(Holder(make()), out=tmp_path / "run", **WHERE), evaluate(Holder(None), **WHERE)
    )
    for _ in range(2):
        LiveExperiment(Holder(make()), Problem(3, 60), tmp_path / "live.db").next_batch(3)


@pytest.mark.parametrize(
    "other",
    [
        lambda: reset(gym.make("BernoulliBandit-v0"), seed=2),
        lambda: reset(gym.make("BernoulliBandit-v0", gap=0.2), seed=1),
        UNSEEDED["reset"],
    ],
)
def test_another_held_env_is_refused_in_plain_words(other, tmp_path):
    evaluate(Holder(reset(gym.make("BernoulliBandit-v0"), seed=1)), out=tmp_path, **WHERE)
    with pytest.raises(ValueError, match="the BernoulliBandit in held has other settings") as error:
        evaluate(Holder(other()), out=tmp_path, **WHERE)
    assert len(str(error.value).replace(str(tmp_path), "")) < 150


def test_an_agent_that_holds_a_deep_structure_resumes(tmp_path):
    agent = EpsilonGreedy()
    for _ in range(20):
        agent = Holder([agent])
        evaluate(agent, out=tmp_path / str(id(agent)), **WHERE)
    assert len(evaluate(agent, out=tmp_path / str(id(agent)), **WHERE).trials) == 3
