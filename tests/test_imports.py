"""The rules on imports that the layers in `pyproject.toml` cannot state. Lazy imports count too."""

import graphlib

import grimp
import pytest

from bandit_gym import _core
from helpers import python

# Modules that are a package's own entry points.
LISTED = {
    *(f"bandit_gym._core.{name}" for name in _core.__all__),
    "bandit_gym._live.find_best",
    "bandit_gym.wrappers.vector",
}


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("bandit_gym", cache_dir=None)
    found = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "bandit_gym.agents._base.index" in found["bandit_gym.agents.ucb1"]
    return found


def package(module):
    return ".".join(module.split(".")[:2])


def test_packages_use_only_what_each_others_init_lists(imports):
    deep = [
        (importer, imported)
        for importer, modules in imports.items()
        for imported in modules - LISTED
        if package(imported) not in (imported, package(importer))
    ]
    assert deep == []


def test_there_is_no_circle(imports):
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import bandit_gym.cli", {"numba", "pandas"}),
        ("from bandit_gym import advise, evaluate, plan", {"matplotlib", "jinja2", "torch"}),
    ],
)
def test_slow_libraries_load_only_when_needed(code, unwanted):
    loaded = python(f"{code}; import sys; print(*sys.modules)").split()
    assert unwanted.isdisjoint(loaded)
