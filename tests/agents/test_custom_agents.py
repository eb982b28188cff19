import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

from bandit_gym import Problem, TrialError, evaluate, replay
from bandit_gym import agents as a
from bandit_gym._engine import compiled, stepping
from bandit_gym._engine.fast import ceilings, scaled
from bandit_gym._engine.fast.level_sweep import sweep
from bandit_gym._engine.resolved_env import resolve_env
from helpers import ROOT, BatchedEpsilonGreedy, EpsilonGreedy, assert_same, python, slow_case


class Radius(a.RadiusAgent):
    def __init__(self, width=2.0):
        self.width = width

    @staticmethod
    def radius(s, pulls):
        return 2 * s.sigma * math.sqrt(s.width / pulls)


class Index(a.IndexAgent):
    grows_with_time = True

    @staticmethod
    def index(s, mean, pulls, t):
        return mean + math.sqrt(2 * math.log(t)) * (1 / math.sqrt(pulls))


class Scaled(a.UCB1):
    @staticmethod
    def radius(s, pulls):
        return 1 / math.sqrt(pulls)


class Sneaky(a.RadiusAgent):
    @staticmethod
    def radius(s, pulls):
        return math.sqrt(math.log(2 + s.t) / pulls)


class Quitter(a.CompiledAgent):
    trial_fields = {"streak": int}  # noqa: RUF012

    @staticmethod
    def choose(s, arms):
        draws = np.array([a.beta(s, 0.5 + arm.total, 0.5 + arm.pulls - arm.total) for arm in arms])
        return draws.argmax()

    @staticmethod
    def update(s, arms, arm, reward):
        s.streak = s.streak + 1 if reward else 0
        s.done = s.streak == 5


def path_of(agent):
    setting = resolve_env("BernoulliBandit-v0", {}).setting
    agent.reset(setting.problem, np.random.default_rng(0))
    return compiled._choose_path(agent, setting)[0]


@pytest.mark.parametrize(
    ("agent", "twin", "path"),
    [
        slow_case(Radius(), a.UCBE(2), sweep),
        slow_case(Index(), a.UCB1(), ceilings),
        (Scaled(), a.UCB1(), scaled),
    ],
)
def test_a_users_index_rule_gets_the_fast_path(fast_paths, agent, twin, path):
    assert_same(evaluate({"x": agent}, trials=20), evaluate({"x": twin}, trials=20))
    assert path_of(agent) is path.play


@pytest.mark.slow
@pytest.mark.parametrize("agent", [Sneaky(), Quitter()])
def test_other_compiled_agents_are_stepped_alike_on_every_engine(agent):
    a.check_agent(agent)
    assert path_of(agent) is stepping.play
    results = evaluate(agent, horizon=60, trials=30)
    assert_same(results, evaluate(agent, horizon=60, trials=30, engine="vector"))
    assert (0 < results.summary().capped.item() < 30) == isinstance(agent, Quitter)


@pytest.mark.slow
def test_compiled_random_numbers():
    class Draws(a.CompiledAgent):
        trial_fields = dict.fromkeys(("u", "z", "small", "large"), float)
        choose = staticmethod(lambda s, arms: 0)

        @staticmethod
        def start(s, arms):
            s.u, s.z = a.uniform(s), a.normal(s)
            s.small, s.large = a.beta(s, 0.4, 1.0), a.beta(s, 30.0, 1.5)

    agent = Draws()
    agent._begin(Problem(2, 1), np.arange(200_000, dtype=np.uint64))
    laws = {
        "u": stats.uniform(),
        "z": stats.norm(),
        "small": stats.beta(0.4, 1),
        "large": stats.beta(30, 1.5),
    }
    for name, law in laws.items():
        assert stats.kstest(agent._states[name], law.cdf).pvalue > 0.001


def test_overriding_a_built_in_agents_method_is_honoured():
    class Stubborn(a.UCB1):
        def recommend(self):
            return 1

    assert set(evaluate(Stubborn(), horizon=20, trials=9).trials.recommended) == {1}


def compiled_with(**hooks):
    base = a.RadiusAgent if "radius" in hooks else a.CompiledAgent
    return type("Mine", (base,), {name: staticmethod(hook) for name, hook in hooks.items()})()


@pytest.mark.parametrize(
    ("hooks", "error", "message"),
    [
        (
            {"radius": lambda s, n: stats.norm.ppf(0.9)},
            TypeError,
            "Mine.radius.*compiled.*norm",
        ),
        ({"radius": lambda s, n: s.widht}, TypeError, "compiled.*widht"),
        ({"radius": lambda n: 1.0}, TypeError, "static method.*2 arguments"),
        ({"choose": lambda s, arms: 0.5}, TypeError, "return int"),
        ({}, TypeError, r"define.*choose\(\)"),
        slow_case({"radius": lambda s, n: math.sqrt(3.0 - n)}, ValueError, "index is NaN.*trial 0"),
        ({"choose": lambda s, arms: 10}, TrialError, "return.*arm from 0"),
        slow_case({"choose": lambda s, arms: arms[99].pulls}, TrialError, "out of bounds"),
    ],
)
def test_faulty_compiled_agents_are_explained(hooks, error, message):
    with pytest.raises(error, match=message):
        evaluate(compiled_with(**hooks), trials=1)


class OutOfRange(EpsilonGreedy):
    def act(self):
        return len(self.pulls)


class Fractional(EpsilonGreedy):
    def recommend(self):
        return 1.0


class Remembers(EpsilonGreedy):
    def reset(self, problem, rng):
        kept = getattr(self, "totals", np.zeros(problem.n_arms))
        super().reset(problem, rng)
        self.totals = kept


class Global(EpsilonGreedy):
    def act(self):
        return random.randrange(2)


class Unseeded(EpsilonGreedy):
    def reset(self, problem, rng):
        super().reset(problem, np.random.default_rng())


class SharedGenerator(BatchedEpsilonGreedy):
    def reset(self, problem, rngs):
        super().reset(problem, [rngs[0]] * len(rngs))


class BadLane(BatchedEpsilonGreedy):
    def act(self):
        return np.where(self.totals.sum(axis=1) > 14, -1, 0)


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (object(), "no reset"),
        (EpsilonGreedy, r"pass EpsilonGreedy\(\)"),
        (OutOfRange(), r"act\(\).*invalid arm"),
        (Fractional(1.0), r"recommend\(\).*invalid arm"),
        (Remembers(), "state survives reset"),
        (Global(), "global"),
        (Unseeded(), "two new copies"),
        (SharedGenerator(), "vector form.*alone"),
    ],
)
def test_check_agent_names_the_fault(agent, message):
    with pytest.raises(AssertionError, match=message):
        a.check_agent(agent)


def test_check_agent_accepts_sound_agents_and_leaves_them_alone():
    for agent in (EpsilonGreedy(), BatchedEpsilonGreedy()):
        a.check_agent(agent)
        assert not hasattr(agent, "pulls")


@pytest.mark.parametrize("agent", [OutOfRange(), Fractional(1.0), BadLane()])
@pytest.mark.parametrize("engine", ["single", "vector"])
def test_an_invalid_arm_from_a_users_agent(agent, engine):
    with pytest.raises((ValueError, TypeError), match=r"0 to 9.*seed 0, trial \d+"):
        evaluate(agent, horizon=30, trials=100, engine=engine)


class Fragile(EpsilonGreedy):
    def observe(self, arm, reward):
        if reward > 3.5:
            raise ZeroDivisionError("too good to be true")


@pytest.mark.parametrize(
    ("engine", "workers"), [("single", 1), ("vector", 1), slow_case("single", 2)]
)
def test_an_exception_arrives_with_its_traceback_and_replays(engine, workers):
    where = {"env": "GaussianBandit-v0", "horizon": 20, "seed": 5}
    with pytest.raises(TrialError, match="too good to be true") as caught:
        evaluate(Fragile(), engine=engine, workers=workers, **where)
    assert 'raise ZeroDivisionError("too good' in str(caught.value)
    assert (caught.value.seed, caught.value.trial > 0) == (5, True)
    assert replay(Fragile(), trial=0, **where)["pulls"] == 20
    with pytest.raises(ZeroDivisionError):
        replay(Fragile(), trial=caught.value.trial, **where)


@pytest.mark.slow
def test_agents_defined_in_an_unguarded_script_run_on_several_workers(tmp_path):
    code = """
import bandit_gym
class First:
    def __init__(self, pick=0): self.pick = pick
    def reset(self, problem, rng): pass
    def act(self): return 1
    def observe(self, arm, reward): pass
    def recommend(self): return self.pick
common = dict(means=[0.75, 0.25], horizon=8, workers=2)
grid = bandit_gym.Grid(First, pick=[0, 1])
print(bandit_gym.evaluate(First(), trials=40, **common).summary().regret.item())
print(*bandit_gym.frontier(grid, trials=40, **common).pareto.parameters)
print(bandit_gym.plan(grid, failure=0.2, **common).best.parameters)
"""
    assert python(code, cwd=tmp_path).split() == ["4.0", "pick=0", "pick=0"]


@pytest.mark.slow
def test_a_pickled_compiled_agent_continues_in_another_process(tmp_path):
    agent = Radius()
    agent.reset(Problem(3, 50), np.random.default_rng(1))
    for reward in (0.2, 0.9, 0.4):
        agent.observe(agent.act(), reward)
    (tmp_path / "agent.pickle").write_bytes(pickle.dumps(agent))
    code = (
        f"import pickle; print(pickle.load(open({str(tmp_path / 'agent.pickle')!r}, 'rb')).act())"
    )
    assert int(python(code, cwd=ROOT / "tests")) == agent.act()


def test_a_new_index_does_not_inherit_a_built_in_agents_trend(fast_paths):
    class Rising(a.HorizonUCB):
        index = Index.__dict__["index"]

    class Renamed(a.HorizonUCB):
        pass

    assert (path_of(Rising()), path_of(Renamed())) == (stepping.play, ceilings.play)


ORDER = np.array([2, 0, 1])


class Scripted(a.CompiledAgent):
    """Uses each kind of array that the manual offers."""

    trial_fields = {"order": (int, 3)}  # noqa: RUF012

    @staticmethod
    def start(s, arms):
        for k in range(3):
            s.order[k] = ORDER[k]

    @staticmethod
    def choose(s, arms):
        return s.order[s.t] if s.t < 3 else arms["mean"].argmax()


def test_global_arrays_array_fields_and_columns():
    agent = Scripted()
    agent.reset(Problem(3, 10), np.random.default_rng(0))
    pulled = []
    for reward in (0.1, 0.9, 0.5, 0.0):
        pulled.append(agent.act())
        agent.observe(pulled[-1], reward)
    assert pulled == agent._arms["id"][0, [2, 0, 1, 0]].tolist()
