"""Every public name is documented and typed, and its examples run."""

import doctest
import importlib
import inspect
import re
import typing

import pytest

from bandit_gym import envs
from bandit_gym._live.experiment.batch import Batch
from release import snapshot

pytest.importorskip("stable_baselines3")

PUBLIC = {name: snapshot.resolve(name) for name in snapshot.names()} | {"Batch": Batch}
WITH_EXAMPLES = {
    name: thing
    for name, thing in PUBLIC.items()
    if not inspect.ismodule(thing) and ">>>" in (thing.__doc__ or "")
}
# These come from a call, and nobody makes one.
RESULTS = {"Advice", "Batch", "Frontier", "Plan", "Reproduction", "Results", "Study"}


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("bandit_gym")


def is_explained_by_a_base(name):
    """Whether it is a compiled agent's hook, or another method that a base class has too."""
    owner, _, member = name.rpartition(".")
    if ":" not in owner:
        return False
    kind = snapshot.resolve(owner)
    overrides = sum(member in vars(base) for base in kind.__mro__) > 1
    return overrides or member in getattr(kind, "_hook_names", ())


def arguments(thing):
    names = [name for name, *_ in snapshot.arguments(thing)]
    return [name for name in names if name not in ("self", "cls", "args", "kwargs")]


DEFINED = {
    name: thing
    for name, thing in PUBLIC.items()
    if (isinstance(thing, property) or (callable(thing) and is_ours(thing)))
    and not is_explained_by_a_base(name)
}


def faults(name, thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not re.match(r"[^\n]+(\n[^\n]+)?[.:]\)?(\n\n|$)", text):
        yield "no opening summary"
    if isinstance(thing, property) or name.rpartition(":")[2] in RESULTS:
        return
    if inspect.isclass(thing) and not is_ours(thing.__init__):
        return
    sections = re.split(r"Args:|## Arguments", text, maxsplit=1)[1:]
    for argument in arguments(thing):
        if not re.search(rf"\b{argument}\b", "".join(sections)) and argument != "common":
            yield f"{argument} is not explained"
    if inspect.isfunction(thing) and thing.__annotations__["return"] and "Returns:" not in text:
        yield "no Returns"


def test_every_public_name_says_what_it_does_takes_and_returns():
    assert len(DEFINED) > 150
    found = {name: list(faults(name, thing)) for name, thing in DEFINED.items()}
    assert {name: each for name, each in found.items() if each} == {}


def hints(thing):
    """Of a function, or of a class's constructor, by argument."""
    function = thing.__init__ if inspect.isclass(thing) else thing
    return typing.get_type_hints(function) if is_ours(function) else {}


def test_arguments_show_their_types():
    vague = {
        (name.rpartition(":")[2], argument)
        for name, thing in DEFINED.items()
        if callable(thing)
        for argument, hint in hints(thing).items()
        if hint is typing.Any and argument not in ("s", "arms")  # Numba's records
    }
    assert vague == set()
    assert hints(PUBLIC["bandit_gym:evaluate"])["env_arguments"] == typing.Unpack[envs.EnvArguments]


def test_the_typed_env_arguments_are_those_that_the_envs_take():
    taken = {name for names in snapshot.env_arguments().values() for name in names}
    assert set(envs.EnvArguments.__annotations__) == taken, "list them in envs/_arguments.py"


@pytest.mark.parametrize("module", ["agents", "envs", "instances", "plots", "theory"])
def test_what_packages_share_is_not_offered_to_users(module):
    package = importlib.import_module(f"bandit_gym.{module}")
    assert dir(package) == sorted(package.__all__)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
