"""Numba's disk cache, changed so that a fault in it causes a recompile and never stops a run."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, sigutils
from numba.core.compiler_lock import global_compiler_lock

_SEAL = hashlib.sha256().digest_size


class _SealedFiles(caching.IndexDataCacheFile):
    """Cache files that end in a checksum, as damaged code would load and then crash or miscount."""

    def _dump(self, obj: Any) -> bytes:
        content = super()._dump(obj)
        return content + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        sound = hashlib.sha256(content[:-_SEAL]).digest() == content[-_SEAL:]
        return pickle.loads(content) if sound else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:  # unpickling rubbish can raise anything
            return {}


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            loaded = super().load_overload(signature, context)
            # Two processes that save different signatures at once can pick one file name.
            if loaded and loaded.signature.args == sigutils.normalize_signature(signature)[0]:
                return loaded
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that holds an address, such as a large array's, is valid only in this process.
        if not compiled.library.has_dynamic_globals:
            with contextlib.suppress(OSError):
                super().save_overload(signature, compiled)


def keep_in(folder: Path, dispatcher: Any) -> None:
    """Make a Numba dispatcher cache its machine code in `folder`."""
    # Numba takes the folder from a global setting, once, when the cache is made.
    with global_compiler_lock:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(OSError, RuntimeError):  # the folder is no longer writable
                dispatcher._cache = _Cache(dispatcher.py_func)
        finally:
            numba.config.CACHE_DIR = previous


def is_kept(dispatcher: Any) -> bool:
    """Whether any machine code of a Numba dispatcher is in its folder."""
    return isinstance(dispatcher._cache, _Cache) and bool(
        dispatcher._cache._cache_file._load_index()
    )
