"""Calling a user's policy function, with its state and its random generator."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bandit_gym.wrappers._row_generator import NotByRowError, RowGenerator


class FunctionChooser:
    """The `Chooser` of a `PolicyAgent`.

    The function is called once for all the trials. If it draws random numbers that cannot be
    shared out among them, it is called for each trial alone from then on, with the same results.
    """

    def __init__(
        self,
        policy: Callable[..., Any],
        initial_state: Callable[[int], Any] | None,
        rngs: Sequence[np.random.Generator],
    ) -> None:
        self._policy, self._initial_state = policy, initial_state
        self._rngs = rngs if _takes_rng(policy) else []
        self._alone = len(rngs) == 1
        self._states = self._next_states = [self._new_state(len(rngs))]
        self._started = False
        self._before: list[Any] | None = None  # the generators' states before this step's draws

    def choose(self, observations: Any) -> np.ndarray:
        self._rewind()
        if self._alone:
            return self._choose_each(observations)
        try:
            rng = RowGenerator(self._rngs) if self._rngs else None
            actions, state = self._call(observations, self._states[0], rng)
        except NotByRowError as draw:
            self._separate(draw)
            return self.choose(observations)
        self._next_states = [state]
        return actions

    def advance(self) -> None:
        self._states, self._before, self._started = self._next_states, None, True

    def _rewind(self) -> None:
        """Make every call for one step draw the same numbers."""
        if self._before is None:
            self._before = [rng.bit_generator.state for rng in self._rngs]
            return
        for rng, state in zip(self._rngs, self._before, strict=True):
            rng.bit_generator.state = state

    def _separate(self, draw: NotByRowError) -> None:
        if self._initial_state and self._started:
            raise ValueError(
                f"the policy's {draw} has no row for each trial, which a policy with a state "
                "needs; draw for all the trials, as in rng.random(len(observations))"
            ) from draw
        self._alone, self._states = True, [self._new_state(1) for _ in self._rngs]

    def _choose_each(self, observations: Any) -> np.ndarray:
        answers = [
            self._call(_row(observations, lane), state, self._rngs[lane] if self._rngs else None)
            for lane, state in enumerate(self._states)
        ]
        self._next_states = [state for _, state in answers]
        return np.concatenate([actions for actions, _ in answers])

    def _new_state(self, n_trials: int) -> Any:
        return self._initial_state(n_trials) if self._initial_state else None

    def _call(
        self, observations: Any, state: Any, rng: np.random.Generator | None
    ) -> tuple[np.ndarray, Any]:
        keywords = {} if rng is None else {"rng": rng}
        if self._initial_state is None:
            return _as_array(self._policy(observations, **keywords)), None
        answer = self._policy(observations, state, **keywords)
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise TypeError(
                "with initial_state, the policy must return (actions, state), "
                f"got {type(answer).__name__}"
            )
        return _as_array(answer[0]), answer[1]


def _takes_rng(policy: Callable[..., Any]) -> bool:
    try:
        return "rng" in inspect.signature(policy).parameters
    except ValueError:  # a function written in C may have no signature
        return False


def _as_array(actions: Any) -> np.ndarray:
    if isinstance(actions, tuple):
        raise TypeError(
            "the policy returned a tuple; return the actions alone or, for a policy with a state, "
            "give PolicyAgent an initial_state"
        )
    array = np.asarray(actions.detach().cpu() if hasattr(actions, "detach") else actions)
    if not array.ndim:
        raise ValueError(
            f"the policy returned {actions!r}, but it is given a row of observations for each "
            "trial, and must return an action for each, as observations.argmax(axis=1) does"
        )
    return array


def _row(observations: Any, lane: int) -> Any:
    """Return one trial's observations, still as a row of an array, or of each of a few arrays."""
    if isinstance(observations, dict):
        return {name: _row(part, lane) for name, part in observations.items()}
    if isinstance(observations, tuple):
        return tuple(_row(part, lane) for part in observations)
    return observations[lane : lane + 1]
