"""Telling the user's own code from ours and from libraries."""

import sys
import sysconfig
from collections.abc import Callable

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def is_users_module(module_name: str | None) -> bool:
    """Whether a module is the user's own, rather than ours or an installed library's."""
    name = module_name or ""
    if name.partition(".")[0] in ("bandit_gym", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name == "__main__" or not (file.startswith(_INSTALLED) or "-packages" in file)


def is_ours(definition: Callable[..., object]) -> bool:
    """Whether a function or class is this package's."""
    return (definition.__module__ or "").startswith("bandit_gym.")
