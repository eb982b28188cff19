"""The random generators that are passed to the user's own reward functions."""

import hashlib
import struct

import numpy as np


class SeededGenerator:
    """Seeds a generator for each call of the user's function. It reuses one, for speed."""

    def __init__(self) -> None:
        self._rng = np.random.Generator(np.random.Philox(key=0))
        self._key, zeros = [0, 0], (0, 0, 0, 0)
        state = {"state": {"counter": zeros, "key": self._key}, "buffer": zeros}
        self._fresh = {**self._rng.bit_generator.state, **state}

    def at(self, key: int, n: int) -> np.random.Generator:
        self._key[:] = key, n
        self._rng.bit_generator.state = self._fresh
        return self._rng


class BlockGenerator:
    """Does the same for each block of rewards, with a generator that fills arrays twice as fast."""

    def __init__(self) -> None:
        self._rng = np.random.Generator(np.random.SFC64(0))
        self._fresh = self._rng.bit_generator.state

    def at(self, key: int, first: int) -> np.random.Generator:
        words = hashlib.sha256(struct.pack("<QQ", key, first)).digest()
        self._rng.bit_generator.state = {
            **self._fresh,
            "state": {"state": np.frombuffer(words, "<u8")},
        }
        return self._rng
