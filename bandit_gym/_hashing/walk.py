"""The traversal behind this package's hashes: it visits a value and all that it holds or reads."""

import hashlib
import math
import random
import types
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

PLAIN = (bool, int, float, complex, str, bytes, type(None), range, np.dtype)
GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class Walk(ABC):
    """Hashes a value depth first, visiting each object once.

    A subclass defines the parts of each kind of value: array, module, class, function and other
    object. Parts are hashed by their `repr`, so they must hold only plain values and other hashes.

    Args:
        known: objects that are accounted for elsewhere, and so are not looked into.

    Attributes:
        unreadable: the names of the types whose state could not be read.
    """

    _max_depth: float = math.inf

    def __init__(self, known: Iterable[object] = ()) -> None:
        self.unreadable: list[str] = []
        self._known = {id(item): f"known {k}" for k, item in enumerate(known)}
        self._depths: dict[int, int] = {}  # of the objects that are being walked
        # Each object is kept beside its hash, so that Python cannot reuse its id.
        self._done: dict[int, tuple[object, str]] = {}

    def _hash(self, value: object) -> str:
        key = id(value)
        if key in self._known:
            return self._known[key]
        if type(value) in PLAIN:
            return repr(value)
        if key in self._depths:
            return f"cycle {len(self._depths) - self._depths[key]}"
        if key not in self._done:
            self._depths[key] = len(self._depths)
            too_deep = len(self._depths) >= self._max_depth
            parts = self._give_up(value) if too_deep else self._parts(value)
            del self._depths[key]
            self._done[key] = value, hash_parts(parts)
        return self._done[key][1]

    def _each(self, values: Iterable[object]) -> list[str]:
        return [self._hash(value) for value in values]

    def _give_up(self, value: object) -> str:
        self.unreadable.append(type(value).__name__)
        return type(value).__name__

    def _parts(self, value: object) -> object:
        if isinstance(value, np.ndarray | np.generic):
            return self._array(value)
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        return self._object(value)

    @abstractmethod
    def _array(self, array: np.ndarray | np.generic) -> object: ...

    @abstractmethod
    def _module(self, module: types.ModuleType) -> object: ...

    @abstractmethod
    def _class(self, kind: type) -> object: ...

    @abstractmethod
    def _function(self, function: types.FunctionType) -> object: ...

    @abstractmethod
    def _object(self, value: object) -> object: ...


def hash_parts(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
