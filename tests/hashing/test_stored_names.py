"""The table of stored names covers what users can hold, and leaves our classes free to change."""

import copy
import dataclasses
import json

import pytest

from bandit_gym import agents, envs
from bandit_gym._hashing import ObjectHash, describe, is_ours, stored_state
from bandit_gym._hashing.stored_names import STORED
from bandit_gym._hashing.translation import stored_form
from release import held, snapshot

pytest.importorskip("stable_baselines3")

# Playing needs the compiler, and all compiled agents keep their state alike.
CASES = [case for case in held.CASES if not case.startswith("played") or "HeadStart" in case]


@pytest.fixture(scope="module")
def objects():
    """Every object of ours that is inside a case, with that case's own object."""
    found = []
    for thing in map(held.build, CASES):
        inside = (value for value, _ in ObjectHash(thing)._done.values())
        found += [(thing, x) for x in inside if is_ours(type(x)) and hasattr(x, "__dict__")]
    return found


def has_library_base(kind):
    return any(base.__module__.startswith(("torch", "stable_baselines3")) for base in kind.__mro__)


def test_every_attribute_that_is_hashed_has_its_place(objects):
    for _, each in objects:
        form = stored_form(type(each))
        assert form, f"{type(each).__name__} needs an entry in _hashing/stored_names.py"
        if not has_library_base(type(each)):
            listed = f"{form.order} {form.when_set}".split()
            assert set(stored_state(each)) <= set(listed), type(each).__name__


def test_every_entry_is_of_a_class_that_the_pins_hold(objects):
    names = {base.__name__ for _, each in objects for base in type(each).__mro__}
    assert {key.rpartition(".")[2] for key in STORED} <= names


def test_every_released_class_that_has_objects_is_pinned(objects):
    pinned = {base for _, each in objects for base in type(each).__mro__}
    released = map(snapshot.resolve, released_names())
    missing = {
        kind.__name__
        for kind in released
        if isinstance(kind, type) and not issubclass(kind, Exception) and kind not in pinned
    }
    protocols, workings = {"Agent", "BatchedAgent"}, {"Advice", "LiveExperiment"}
    assert missing - set(envs._ids.__all__) == protocols | workings  # an id adds no attribute


def released_names():
    for file in held.HERE.glob("*/names.json"):
        yield from json.loads(file.read_text())


def test_the_order_of_assignment_does_not_matter(objects):
    for thing, each in objects:
        form, state = stored_form(type(each)), vars(each)
        if all(form.renamed.get(name, name) in form.order.split() for name in state):
            before, items = held.digests(thing), list(state.items())
            state.clear()
            state.update(reversed(items))
            assert held.digests(thing) == before, type(each).__name__


def test_a_renamed_attribute_needs_one_line_in_the_table(monkeypatch):
    arms = held.instance("stars")
    before = held.digests(arms)
    vars(arms)["_sizes"] = vars(arms).pop("_mean_magnitudes")
    assert held.digests(arms) != before
    form = STORED["Empirical"]
    renamed = dataclasses.replace(form, renamed={**form.renamed, "_sizes": "_mean_magnitudes"})
    monkeypatch.setitem(STORED, "Empirical", renamed)
    assert held.digests(arms) == before


def test_a_cache_does_not_count_but_an_unlisted_attribute_does():
    arms = held.instance("stars")
    before = held.digests(arms)
    assert len(arms._ranked)
    assert held.digests(arms) == before
    arms.mine = 1
    assert describe(arms)["mine"] == 1
    assert held.digests(arms)[0] != before[0]


def test_a_copy_hashes_as_its_original():
    for thing in (held.build("env, batches"), held.played(agents.HeadStart, **held.BATCHES)):
        assert held.digests(copy.deepcopy(thing)) == held.digests(thing)
