"""Imports that wait until they are needed."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

# For annotations in modules that must not load pandas. Unlike a name in quotes, a stand-in lets
# `typing.get_type_hints` work.
if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
    from pandas import Series as Series
else:
    DataFrame, Series = type("DataFrame", (), {}), type("Series", (), {})


def lazy_attributes(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return a `__getattr__` and a `__dir__` for a package that imports its names on first use.

    `homes` maps each name to the submodule that defines it. A name mapped to itself is a submodule.
    """

    def get(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f"{package}.{homes[name]}")
        return module if homes[name] == name else getattr(module, name)

    return get, lambda: sorted({*vars(sys.modules[package]), *homes})


def require_extra(module: str, extra: str) -> None:
    """Fail with the install command unless an optional dependency is present."""
    if importlib.util.find_spec(module) is None:
        raise ImportError(
            f"this needs {module}, which comes with the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the bandit_gym checkout'
        )
