"""Mistakes in a compiled agent are told with the user's line and the fix."""

import warnings

import numba
import numpy as np
import pytest

from bandit_gym import AgentWarning, Problem, evaluate
from bandit_gym import agents as a
from bandit_gym.agents._base.hooks import check_class


class Base(a.CompiledAgent):
    def __init__(self):
        self.k, self.weights = 2, [1, 2]


@numba.njit
def total_of(arm):
    return arm.totl


def with_self(self, s, arms):
    return 0


MISTAKES = [
    (lambda s, arms: arms[0].pull, r"no field 'pull'.*arms\[0\]\.pull.*Did you mean 'pulls'"),
    (lambda s, arms: total_of(arms[0]), r"return arm\.totl.*Did you mean 'total'"),
    (lambda s, arms: arms["means"].argmax(), r"no field 'means'.*fields are pulls, total, mean"),
    (lambda s, arms: s.pulls, r"write arms\[i\]\.pulls"),
    (lambda s, arms: self.k, r"\bs\.k.*self\.k"),  # noqa: F821
    (with_self, r"def with_self.*self\.c as s\.c"),
    (lambda s, arms: s.weights[0], "no field 'weights'.*global NumPy array"),
    (lambda s, arms: arms.mean(), r"write arms\[i\]\.mean"),
    (lambda s, arms: arms.mean, r"return int.*write arms\[i\]\.mean"),
    (lambda s, arms: arms[s.k].pulls, r"write int\(s\.k\)"),
    (lambda s, arms: s.t % s.k, r"return int.*write int\(s\.k\)"),
]


@pytest.mark.parametrize(("choose", "message"), MISTAKES)
def test_a_compile_error_has_the_line_and_the_fix(choose, message):
    agent = type("Mine", (Base,), {"choose": staticmethod(choose)})()
    with pytest.raises(TypeError, match=message) as caught:
        agent.reset(Problem(2, 5), np.random.default_rng(0))
    assert "test_compile_errors.py, line" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("updte", lambda s, arms, arm, reward: None, "did you mean 'update'"),
        ("Best", lambda s, arms: 0, "did you mean 'best'"),
        ("recommend", lambda s, arms: 0, "rename it best"),
        ("reset", lambda s, arms: None, "rename it start"),
        ("observe", lambda s, arms, arm, reward: None, "rename it update"),
    ],
)
def test_a_hook_under_a_wrong_name_is_refused(name, function, message):
    with pytest.raises(TypeError, match=message):
        evaluate(type("Mine", (a.RoundRobin,), {name: staticmethod(function)})(), trials=1)


def test_a_hook_of_another_base_class_is_named_in_a_warning():
    with pytest.warns(AgentWarning, match=r"Mine\.stops.*never called"):
        check_class(type("Mine", (a.UCB1,), {"stops": staticmethod(lambda s, arms: True)}))


def test_helpers_with_names_like_hooks_are_left_alone():
    class Mine(a.UCBE):
        def updated(self, arms, arm, reward):
            return self.radii(self, 1)

        @staticmethod
        def radii(s, pulls):
            return 1.0

        @staticmethod
        def recommend():
            return 0

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_class(Mine)
    assert not caught


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"weights": np.ones(3)}, r"Mine\.constants.*'weights'.*ndarray.*global array"),
        ({"weights": [1, 2]}, "'weights'.*list"),
        ({"name": "a"}, "'name'.*str"),
        (None, "must return a dict"),
    ],
)
def test_a_constant_that_is_not_one_number(constants, message):
    agent = type("Mine", (a.RoundRobin,), {"constants": lambda self, problem: constants})()
    with pytest.raises(TypeError, match=message):
        agent.reset(Problem(2, 5), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("declared", "message"),
    [([float, 2], r"such as \(float, 8\)"), ((float, 2.0), "such as"), ((bool, 2), "use int")],
)
def test_a_field_that_cannot_be_stored(declared, message):
    agent = type("Mine", (a.RoundRobin,), {"arm_fields": {"x": declared}})()
    with pytest.raises(TypeError, match=rf"Mine\.arm_fields\['x'\].*{message}"):
        agent.reset(Problem(2, 5), np.random.default_rng(0))
