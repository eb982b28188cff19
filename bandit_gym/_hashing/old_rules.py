"""Hashing as earlier releases did, to recognise what they stored.

They left some of the user's code and settings out of a hash, in two ways:

- Up to 0.2.0, a module with "-packages" anywhere in its path was taken for a library's.
- Up to 0.3.0, an object with a method named `_identity` was known by that method's result.

And up to 0.3.0, on Python 3.14 and later, they hashed a class's annotations as if they were code.
"""

import contextvars
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")

_APPLY = contextvars.ContextVar("old_rules_apply", default=False)


def by_old_rules(compute: Callable[[], _T]) -> _T:
    """Call `compute`, with its hashes and descriptions made by the old rules."""
    token = _APPLY.set(True)
    try:
        return compute()
    finally:
        _APPLY.reset(token)


def old_rules_apply() -> bool:
    return _APPLY.get()


def old_identity(value: Any) -> list[Any]:
    """Return the result of `value._identity()` in a list, if the old rules would use it."""
    try:
        return [value._identity()] if old_rules_apply() else []
    except Exception:  # it has no such method; or the old release failed too, and stored nothing
        return []
