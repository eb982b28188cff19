"""A user's compiled agent is reused when nothing that it reads has changed, and only then."""

import os
import sys
import types

import numba
import numpy as np
import pytest
from numba.core import event

from bandit_gym import AgentWarning, Problem
from bandit_gym import agents as a
from bandit_gym._hashing.compiled_hash import CompiledCodeHash
from helpers import python

CELL = """
import collections, enum, math, numba, numpy as np
from numba.extending import register_jitable
from bandit_gym.agents import CompiledAgent

class Mine(CompiledAgent):
    trial_fields = {"x": float}
    choose = staticmethod(lambda s, arms: 0)
    @staticmethod
    def start(s, arms):
        s.x = %s
"""


@pytest.fixture
def config(monkeypatch):
    module = types.ModuleType("config")
    exec("import numba\nK = 1\n@numba.njit\ndef helper(): return K", vars(module))
    monkeypatch.setitem(sys.modules, "config", module)
    return module


def notebook(setup, expression, **space):
    space["__name__"] = "__main__"
    exec(CELL % expression + setup, space)
    return space


def x_of(space):
    agent = space["Mine"]()
    agent.reset(Problem(2, 5), np.random.default_rng(0))
    return agent._states["x"][0]


CHANGES = [
    ("K = 1", "K", "K = 2"),
    ("K = 1", "K", "K = 1.0"),
    ("K = 0.0", "K", "K = -0.0"),
    ("K = 1", "sum([K for _ in arms])", "K = 2"),
    ("K = np.zeros(5000)", "K[2500]", "K[2500] = 1"),
    ("K = np.zeros(4)", "K.size", "K = K.reshape(2, 2)"),
    ("K = (1, (np.ones(1),))", "K[1][0][0]", "K[1][0][0] = 2"),
    ("K = collections.namedtuple('P', 'a b')(1, 2)", "K.a", "K = K._replace(a=3)"),
    ("K = enum.IntEnum('K', 'a b')", "K.a.value", "K = enum.IntEnum('K', 'b a')"),
    ("f = math.sin", "f(1)", "f = math.cos"),
    ("f = np.sin", "f(1)", "f = np.cos"),
    ("import config", "config.K", "config.K = 2"),
    ("import config", "config.helper()", "config.K = 2"),
    ("import config", "(lambda m: m.K)(config)", "config.K = 2"),
    ("K = 1; f = numba.njit(lambda: K)", "f()", "K = 2"),
    ("K = 1; f = register_jitable(lambda: K)", "f()", "K = 2"),
    ("f = numba.njit(lambda k=1: k)", "f()", "f = numba.njit(lambda k=2: k)"),
    ("f = numba.njit(lambda: 1)", "f()", "f = numba.njit(fastmath=True)(lambda: 1)"),
    ("make = lambda k: numba.njit(lambda: k); f = make(1)", "f()", "f = make(2)"),
]


@pytest.mark.parametrize(("setup", "expression", "change"), CHANGES)
def test_every_change_shows_and_nothing_else(config, setup, expression, change):
    first, second = notebook(setup, expression), notebook(f"\n\n{setup}\nother = 1", expression)
    before = CompiledCodeHash([first["Mine"].start])
    assert before.lasting
    assert before.digest == CompiledCodeHash([second["Mine"].start]).digest
    exec(change, first)
    assert before.digest != CompiledCodeHash([first["Mine"].start]).digest


HELPERS = """
import config
A, B, C = 1, np.ones(1), 1
@numba.njit("int64(int64)")
def repeat(n): return A if n == 0 else repeat(n - 1)
jitable = register_jitable(lambda: C)
"""


def test_an_agent_follows_its_globals_and_a_cell_run_again_compiles_nothing(config):
    expression = "repeat(2) + 10 * B[0] + 100 * jitable() + 1000 * config.helper()"
    space = notebook(HELPERS, expression)
    assert (x_of(space), config.helper()) == (1111, 1)
    again = notebook(HELPERS, expression)
    with event.install_recorder("numba:compile") as compiled:
        assert x_of(again) == 1111
    assert not compiled.buffer
    exec("A, B[0], C, config.K = 2, 3, 4, 5", space)
    assert x_of(space) == 5432


def test_a_kernel_compiled_after_a_change_keeps_the_values_of_its_reset():
    space = notebook("K = np.ones(1, int)\nMine.best = staticmethod(lambda s, arms: K[0])", "0")
    (agent := space["Mine"]()).reset(Problem(2, 5), np.random.default_rng(0))
    space["K"][0] = 0
    assert agent.recommend() == agent._arms["id"][0, 1]


def test_what_cannot_be_compiled_afresh_is_not_kept_and_a_change_is_reported():
    space = notebook("K = 1\n@numba.vectorize\ndef f(x): return x + K", "f(1.0)")
    assert not CompiledCodeHash([space["Mine"].start]).lasting
    space["K"] = 2
    with pytest.warns(AgentWarning, match=r"\bf reads.*changed"):
        CompiledCodeHash([space["Mine"].start])


def doubled(x):
    return 2 * x


@numba.njit
def in_python(x):
    with numba.objmode(y="float64"):
        y = doubled(x)
    return y


def test_a_helper_may_call_back_into_python():
    assert x_of(notebook("", "in_python(2.0)", in_python=in_python)) == 4


@pytest.mark.slow
def test_a_second_process_compiles_only_what_changed(tmp_path):
    code = CELL % "helper(1.0)" + (
        "import os, bandit_gym; from numba.core import event\n"
        "K = np.full(1, float(os.environ['K'])); helper = numba.njit(lambda x: x * K[0])\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    (agent := Mine()).reset(bandit_gym.Problem(2, 5), np.random.default_rng(0))\n"
        "print(agent._states['x'][0], bool(compiled.buffer))"
    )

    def run(k):
        return python(code, env=os.environ | {"K": k, "NUMBA_CACHE_DIR": str(tmp_path)}).split()

    assert [run("3"), run("3"), run("4")] == [["3.0", "True"], ["3.0", "False"], ["4.0", "True"]]


def test_an_array_too_large_to_cache_works_in_silence(recwarn):
    assert x_of(notebook("K = np.arange(200_000.0)", "K[s.horizon]")) == 5
    assert not [w for w in recwarn if issubclass(w.category, numba.NumbaWarning)]


@pytest.mark.parametrize(
    ("setup", "expression"),
    [
        ("", "np.random.rand()"),
        ("import random", "random.random()"),
        ("from random import gauss", "gauss(0, 1)"),
        ("from numpy.random import normal", "normal()"),
        ("from numpy import random as r; f = numba.njit(lambda: r.rand())", "f()"),
        ("rng = np.random.default_rng(0)", "rng.random()"),
    ],
)
def test_other_generators_are_refused(setup, expression):
    with pytest.raises(TypeError, match=r"seed.*line \d+.*uniform\(s\)"):
        x_of(notebook(setup, expression))


def test_our_own_generator_is_not():
    assert not CompiledCodeHash([lambda s: a.uniform(s) + a.normal(s) + a.beta(s, 1, 1)]).draws
