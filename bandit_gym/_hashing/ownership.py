"""Telling the user's own code from ours and from libraries."""

import contextvars
import functools
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_T = TypeVar("_T")

_INSTALLED = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
_OLD_RULE = contextvars.ContextVar("old_rule", default=False)


def is_users_module(module_name: str | None) -> bool:
    """Whether a module is the user's own, rather than ours or an installed library's."""
    name = module_name or ""
    if name.partition(".")[0] in ("bandit_gym", *sys.stdlib_module_names):
        return False
    is_library = _was_installed if _OLD_RULE.get() else _is_installed
    return name == "__main__" or not is_library(_file_of(name))


def _file_of(module_name: str) -> str:
    return getattr(sys.modules.get(module_name), "__file__", None) or ""


@functools.cache
def _is_installed(file: str) -> bool:
    """In this interpreter's folders, or in another that an installer has filled."""
    return any(map(Path(file).is_relative_to, _INSTALLED)) or any(
        folder.name in ("site-packages", "dist-packages") and any(folder.glob("*.*-info"))
        for folder in Path(file).parents
    )


def _was_installed(file: str) -> bool:
    return file.startswith(tuple(_INSTALLED)) or "-packages" in file


def by_old_rule(compute: Callable[[], _T]) -> _T:
    """A hash or description as versions up to 0.2.0 stored it.

    They took any path with "-packages" in it for a library's, and left its code out.
    """
    token = _OLD_RULE.set(True)
    try:
        return compute()
    finally:
        _OLD_RULE.reset(token)


def is_ours(definition: Callable[..., object]) -> bool:
    """Whether a function or class is this package's."""
    return (definition.__module__ or "").startswith("bandit_gym.")
