"""Telling the user's own code from ours and from libraries."""

import functools
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path

from bandit_gym._hashing.old_rules import old_rules_apply

_INSTALLED = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
# From Python 3.14, a class keeps its annotations as a function, which Python itself writes.
_ANNOTATIONS = ("__annotate_func__", "__annotate__")


def is_users_module(module_name: str | None) -> bool:
    """Whether a module is the user's own, rather than ours or an installed library's."""
    name = module_name or ""
    if name.partition(".")[0] in ("bandit_gym", *sys.stdlib_module_names):
        return False
    is_library = _is_installed_by_old_rule if old_rules_apply() else _is_installed
    return name == "__main__" or not is_library(_file_of(name))


def _file_of(module_name: str) -> str:
    return getattr(sys.modules.get(module_name), "__file__", None) or ""


@functools.cache
def _is_installed(file: str) -> bool:
    """Whether a file is in this interpreter's folders, or in another that an installer filled."""
    return any(map(Path(file).is_relative_to, _INSTALLED)) or any(
        folder.name in ("site-packages", "dist-packages") and any(folder.glob("*.*-info"))
        for folder in Path(file).parents
    )


def _is_installed_by_old_rule(file: str) -> bool:
    return file.startswith(tuple(_INSTALLED)) or "-packages" in file


def is_ours(definition: Callable[..., object]) -> bool:
    """Whether a function or class is this package's."""
    return (definition.__module__ or "").startswith("bandit_gym.")


def users_members(kind: type) -> list[tuple[str, object]]:
    """List the names and values that the user's classes among its bases define, bases first."""
    bases = [base for base in reversed(kind.__mro__) if is_users_module(base.__module__)]
    left_out = () if old_rules_apply() else _ANNOTATIONS
    return [(name, x) for base in bases for name, x in vars(base).items() if name not in left_out]
