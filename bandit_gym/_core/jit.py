"""How code is compiled, and where the machine code is cached."""

import functools
import hashlib
import os
import tempfile
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np

from bandit_gym._core.jit_cache import is_kept, keep_in

F = TypeVar("F", bound=Callable[..., Any])
Record: TypeAlias = Any  # one element of a structured array, with its fields as attributes
Records: TypeAlias = Any  # a structured array

_PACKAGE = Path(__file__).parents[1]

# Without Numba's runtime (_nrt) compiled code cannot allocate, but it skips the atomic reference
# counts that would otherwise cost more than a pull. fastmath is off because every engine must round
# in the same way. Nothing calls this code from C, and a C wrapper would add a third to the compile
# time.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba names a specialisation by counters that differ between processes, so two cached kernels
# can hold different helpers under one symbol. Inlining leaves no such symbol to resolve.
INLINE: dict[str, Any] = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}


def inline(function: F) -> F:
    """Compile a helper that is inlined into other compiled code. Python cannot call it."""
    return numba.njit(**INLINE)(function)


def outline(function: F) -> F:
    """Compile a large or rarely called helper without forcing it to be inlined.

    This is safe only if its argument types are the same in every use; see the comment on `INLINE`.
    """
    return numba.njit(**OPTIONS, no_cpython_wrapper=True)(function)


def kernel(function: F, variant: str = "", cache: bool = True, from_python: bool = True) -> F:
    """Compile and cache an entry point. Each `variant` is compiled and cached separately."""
    if numba.config.DISABLE_JIT:
        return require_compiler  # type: ignore[return-value]
    copy = types.FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = function.__qualname__ + variant
    dispatcher = numba.njit(**OPTIONS, nogil=True, no_cpython_wrapper=not from_python)(copy)
    if cache and (folder := _cache_folder()):
        keep_in(folder, dispatcher)
    return dispatcher


def has_code(compiled: Any) -> bool:
    """Whether what `kernel` returned has been compiled, by this process or by an earlier one."""
    return bool(compiled.signatures) or is_kept(compiled)


def can_cache() -> bool:
    return _cache_folder() is not None


def is_cached(variant: str) -> bool:
    """Whether some kernel of this variant has been compiled before, by any process."""
    folder = _cache_folder()
    return bool(folder and any(folder.glob(f"*/*{variant}-*.nbi")))


def require_compiler(*_: object) -> None:
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is not supported: the envs and built-in agents exist only in "
            "compiled form. Unset it; print() works in a compiled agent, and a debugger works in "
            "a plain one"
        )


def record_type(fields: Mapping[str, object]) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def _source_files() -> list[Path]:
    walk = os.walk(_PACKAGE, followlinks=True)  # a checkout links to agents/ and wrappers/
    files = (Path(folder, name) for folder, _, names in walk for name in names)
    return sorted(file for file in files if file.suffix == ".py" and file.is_file())


@functools.cache
def _cache_folder() -> Path | None:
    """Return a writable cache folder named by a hash of the package's source, or None.

    With None, every process compiles for itself. The hash is needed because Numba notices an edit
    only in a kernel's own file, not in the helpers that it inlines.
    """
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for source in _source_files():
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (numba.config.CACHE_DIR, user_cache, _PACKAGE / "__pycache__")):
        path = Path(root, "bandit-gym", digest.hexdigest()[:16])
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError:
            continue
        return path
    return None
