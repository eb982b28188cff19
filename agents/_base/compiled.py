"""The base class that turns a few compiled functions into an agent, single or vectorised."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, has_code
from bandit_gym._core.min_share import reserved_pulls
from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import draw_key
from bandit_gym._hashing import public_attributes
from bandit_gym.agents._base import kernels, pending
from bandit_gym.agents._base.batching import BATCH_HOOKS, PlaysInBatches
from bandit_gym.agents._base.capabilities import (
    AnswersMidTrial,
    ChecksSuitability,
    favours_most_pulled,
)
from bandit_gym.agents._base.hooks import Algorithm, algorithm_for
from bandit_gym.agents._base.kernels import highest_mean


class CompiledAgent(PlaysInBatches, ChecksSuitability, AnswersMidTrial):
    """Makes an agent of a few static methods, which Numba compiles for every engine.

    Define `choose(s, arms)`, which returns an arm. Optionally define `start(s, arms)`,
    `update(s, arms, arm, reward)` and `best(s, arms)`, the recommendation.

    `s` is one trial's record: `t` (pulls so far), `n_arms`, `horizon`, `sigma`, `done` (set it to
    stop), each numeric attribute of the agent and entry of `constants` as a float, and your
    `trial_fields`. `arms[i]` has `pulls`, `total` and `mean`, already counting the latest reward,
    and your `arm_fields`. Fields start at zero. The arms come in a random order for each trial,
    which breaks ties fairly; `arms[i].id` is the env's number for one.

    Reset with one generator, the agent plays one trial; with a list of them, one trial for each. In
    batches `choose` is called for each pull, and `t` and `arms` leave out pending pulls.
    """

    trial_fields: ClassVar[dict[str, Any]] = {
        "t": int,
        "n_arms": int,
        "horizon": int,
        "done": bool,
        "rng": np.uint64,
    }
    arm_fields: ClassVar[dict[str, Any]] = {
        "pulls": int,
        "total": float,
        "mean": float,
        "id": np.int32,
        "place": np.int32,
    }
    _hook_names: ClassVar[tuple[str, ...]] = ("start", "choose", "update", "best", *BATCH_HOOKS)
    _pulls_every_arm: ClassVar[bool] = False

    def constants(self, problem: Problem) -> dict[str, float]:
        """Work out the values in `s` that depend on the problem. By default there are none.

        Args:
            problem: what the agent may know of the trial.

        Returns:
            A number for each name.

        Raises:
            ValueError: to refuse a problem that the agent does not suit.
        """
        return {}

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        """List the settings that `frontier` and `plan` try when given the class.

        The built-in agents' lists are heuristics that cover a useful range, not derived values.

        Args:
            problem: the problem to be played.

        Returns:
            The values to try for each of the constructor's arguments; by default none.
        """
        return {}

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        """Set up a trial's fields, which begin at zero. By default this hook does nothing.

        Args:
            s: the trial's record.
            arms: the arms' records.
        """

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        """Choose the recommendation. By default this hook takes the highest mean.

        Args:
            s: the trial's record.
            arms: the arms' records.

        Returns:
            The arm's place in `arms`.
        """
        return highest_mean(arms)

    def reset(
        self, problem: Problem, rng: np.random.Generator | Sequence[np.random.Generator]
    ) -> None:
        """Forget everything, and start one trial or many.

        Args:
            problem: what the agent may know of the trial.
            rng: a generator, to play one trial; or a list of them, to play that many at once.

        Raises:
            ValueError: if the agent does not suit the problem.
            TypeError: if an argument has the wrong type, or a hook cannot be compiled.
        """
        single = not isinstance(rng, Sequence)
        rngs = rng if isinstance(rng, Sequence) else [rng]
        if not rngs or not all(isinstance(each, np.random.Generator) for each in rngs):
            raise TypeError(
                f"rng must be a generator such as np.random.default_rng(0), or a list; got {rng!r}"
            )
        self._begin(problem, np.array([draw_key(each) for each in rngs]), single)

    # `Any` stands for the array that a vectorised agent returns. With `np.ndarray` in its place,
    # callers who play a single trial would have to cast every arm to satisfy a type checker.
    def act(self) -> int | Any:
        """Choose the next pull.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            RuntimeError: before `reset`.
        """
        if self._batch_state is None:
            return self._ask(kernels.act)
        arms = self.allocate(1).argmax(axis=-1)
        return int(arms) if self._single else arms

    def observe(self, arm: ArrayLike, reward: SupportsFloat | ArrayLike) -> None:
        """Learn the reward of a pull.

        Args:
            arm: the arm that was pulled; in the vector form, one for each trial.
            reward: what it paid, in the same shape.

        Raises:
            ValueError: if an arm or a reward is out of range.
            TypeError: if an arm is not an integer.
            RuntimeError: before `reset`.
        """
        self._require_reset()
        n_lanes, n_arms = self._arms.shape
        low, high = self._supported
        if self._single:
            arms = np.array([checks.index("arm", arm, n_arms)])
            rewards = checks.floats("reward", [reward], 1)
            if not low <= rewards[0] <= high:
                checks.number(f"a reward for {type(self).__name__}", rewards[0], low, high, "[]")
        else:
            arms = checks.indices("arm", arm, n_arms, n_lanes)
            rewards = checks.floats("rewards", reward, 1)
            if rewards.shape != arms.shape:
                raise ValueError(f"expected {n_lanes} rewards, one per lane, got {len(rewards)}")
            checks.within("rewards", rewards, low, high, f" for {type(self).__name__}")
        if self._batch_state is None:
            self._algorithm.kernel(kernels.observe)(self._states, self._arms, arms, rewards)
        else:
            self._observe_late(arms, rewards)

    def recommend(self) -> int | Any:
        """Name the arm believed best. Asking does not change later play.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            RuntimeError: before `reset`.
        """
        return self._ask(kernels.recommend)

    @property
    def done(self) -> bool | Any:
        """Whether the agent has stopped; in the vector form, an entry for each trial."""
        if self._states is None:
            return False
        return bool(self._states["done"][0]) if self._single else self._states["done"].copy()

    @property
    def pulls(self) -> np.ndarray:
        """Each arm's pulls so far, less any that are pending."""
        self._require_reset()
        return self._by_id(self._arms["pulls"])

    @property
    def means(self) -> np.ndarray:
        """Each arm's empirical mean; NaN until it is pulled."""
        return np.where(self.pulls > 0, self._by_id(self._arms["mean"]), np.nan)

    def _answers_mid_trial(self) -> bool:
        return type(self).recommend is CompiledAgent.recommend

    def _recommend_now(self) -> np.ndarray:
        """Ask on copies of the records, since a user's `best` may write to them."""
        out = np.empty(len(self._states), np.int64)
        self._algorithm.kernel(kernels.recommend)(self._states.copy(), self._arms.copy(), out)
        return out

    def _reward_range(self, problem: Problem) -> tuple[float, float]:
        """Return the lowest and highest reward that `observe` accepts."""
        return -checks.MAX_REWARD, checks.MAX_REWARD

    @staticmethod
    def _has_stopping_rule(hooks: Mapping[str, object]) -> bool:
        """Whether any built-in hook among `hooks` may set `s.done`."""
        return False

    def _least_horizon(self, n_arms: int) -> int:
        return n_arms if self._pulls_every_arm else 1

    def _resolve(self, problem: Problem) -> dict[str, float]:
        """Return the constants to store in `s`, or raise if the agent does not suit the problem."""
        if problem.horizon < (least := self._least_horizon(problem.n_arms)):
            raise ValueError(
                f"{type(self).__name__} needs a horizon of at least {least:,} "
                f"for {problem.n_arms:,} arms, got {problem.horizon:,}"
            )
        values = {
            name: math.nan if value is None else float(value)
            for name, value in settings_of(self).items()
            if value is None or isinstance(value, numbers.Real)
        }
        sigma = getattr(self, "sigma", None)
        values["sigma"] = problem.sigma if sigma is None else sigma
        return values | _checked_constants(type(self).__name__, self.constants(problem))

    def _check_shares(self, problem: Problem, shares: np.ndarray) -> None:
        name, size = type(self).__name__, min(problem.batch_size, problem.horizon)
        if favours_most_pulled(self) and np.ptp(shares):
            raise ValueError(
                f"{name} takes an arm's many pulls as a sign that it is best, so unequal shares "
                "would mislead it; give every arm the same min_share, or use another agent"
            )
        if not self._weighted:
            return
        if not (self._splits_at_once() and self._learns_in_bulk()):
            raise ValueError(
                f"{name} weights each result by the probability of its pull, but with a choose or "
                "update of its own it cannot know that probability for the pulls that min_share "
                "reserves; leave min_share out"
            )
        reserved = reserved_pulls(shares, size, 0)
        if reserved.sum() == size and not reserved.all():
            raise ValueError(
                f"{name} weights each result by the probability of its pull, but min_share "
                "reserves a whole batch and leaves some arm with probability 0; use smaller "
                "shares, or give every arm at least one pull"
            )

    def _begin(self, problem: Problem, keys: np.ndarray, single: bool = False) -> None:
        """Start a trial for each of `keys`, which seed the trials' random streams."""
        if not isinstance(problem, Problem):
            raise TypeError(
                f"problem must be a Problem, such as env.unwrapped.problem; got {problem!r}"
            )
        constants = self._resolve(problem)
        self._constant_names = tuple(sorted(constants))
        self._algorithm = algorithm_for(type(self), self._constant_names)
        self._single, self._supported = single, self._reward_range(problem)
        first = np.zeros(1, self._algorithm.trial_type)
        for name, value in {**constants, "n_arms": problem.n_arms}.items():
            first[name] = value
        first["horizon"] = problem.horizon
        self._states = np.frombuffer(bytearray(first.tobytes() * len(keys)), first.dtype)
        self._arms = np.zeros((len(keys), problem.n_arms), self._algorithm.arm_type)
        self._algorithm.kernel(kernels.reset)(self._states, self._arms, keys)
        self._problem, self._batch_state = problem, None
        if problem.in_batches:
            self._in_flight()

    def _ask(self, question: Callable[..., None]) -> int | np.ndarray:
        """Run the kernel `question`, which is `act` or `recommend`, and return each trial's arm."""
        self._require_reset()
        out = np.empty(len(self._states), np.int64)
        self._algorithm.kernel(question)(self._states, self._arms, out)
        return int(out[0]) if self._single else out

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_algorithm"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._states is not None:
            # The marker field of a user's algorithm differs from one process to the next.
            self._algorithm = algorithm_for(type(self), self._constant_names)
            self._states = self._states.view(np.uint8).view(self._algorithm.trial_type)
            self._arms = self._arms.view(np.uint8).view(self._algorithm.arm_type)

    def __repr__(self) -> str:
        parameters = inspect.signature(type(self)).parameters
        shown = [
            f"{name}={value!r}"
            for name, value in settings_of(self).items()
            if name in parameters and repr(value) != repr(parameters[name].default)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


def _checked_constants(owner: str, constants: Mapping[str, float]) -> dict[str, float]:
    """Return what `constants` gave, if each value can be stored in `s` as one float."""
    if not isinstance(constants, Mapping):
        raise TypeError(f"{owner}.constants must return a dict of numbers, got {constants!r}")
    for name, value in constants.items():
        try:
            np.zeros(1)[:] = value
        except (TypeError, ValueError):
            raise TypeError(
                f"{owner}.constants must give one number for each name, but {name!r} is of type "
                f"{type(value).__name__}. A hook can read a global array; or declare a field such "
                f"as trial_fields = {{{name!r}: (float, 8)}}, and fill it in start()"
            ) from None
    return dict(constants)


def settings_of(agent: CompiledAgent) -> dict[str, object]:
    """Return a compiled agent's settings, which are its public attributes."""
    return public_attributes(vars(agent))


def algorithm_of(agent: CompiledAgent, problem: Problem) -> Algorithm:
    """Return the algorithm that an agent would play on this problem, without resetting it."""
    return algorithm_for(type(agent), tuple(sorted(agent._resolve(problem))))


def has_batch_code(agent: CompiledAgent, problem: Problem) -> bool:
    """Whether the code with which the agent splits a batch has been compiled, in any process."""
    return has_code(algorithm_of(agent, problem).kernel(pending.allocate))


def has_own_sigma(agent: object) -> bool:
    """Whether an agent keeps a positive number as `sigma`, to use in place of the problem's."""
    return isinstance(sigma := getattr(agent, "sigma", None), numbers.Real) and bool(sigma)


def optional_positive(name: str, value: float | None) -> float | None:
    return None if value is None else checks.positive(name, value)
