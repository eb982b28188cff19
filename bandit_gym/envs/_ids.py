"""The registered environments: how each id's arguments become an instance.

Actions, observations, rewards, the episode's end and the common arguments are `BanditEnv`'s.
`path` is a file or a DataFrame; `columns`, `sheet`, `decimal` and `encoding` say how to read it
where it does not say so itself. The readers load pandas, so they are imported only for a `path`.
"""

from collections.abc import Callable, Mapping, Sequence, Sized
from typing import Any

import numpy as np

import bandit_gym.data as data
from bandit_gym._core import checks
from bandit_gym.envs._single import BanditEnv
from bandit_gym.instances import Instance
from bandit_gym.instances import _builtin as builtin

_READING = ("columns", "sheet", "decimal", "encoding")


class _Registered(BanditEnv):
    _takes_files = True

    @classmethod
    def _arguments(cls) -> list[str]:
        return [*super()._arguments(), *(_READING if cls._takes_files else ())]

    def _reading(self, path: Any, common: dict[str, Any]) -> dict[str, Any]:
        """Check the keywords' names, and take out those that are for the file reader."""
        checks.arguments(f"{type(self).__name__}-v0", common, self._arguments())
        reading = {name: common.pop(name) for name in _READING if name in common}
        if path is None:
            _refuse("an env without path", **reading)
        return reading


def _refuse(source: str, **others: Any) -> None:
    """Arguments that would be ignored are mistakes."""
    if given := [name for name, value in others.items() if value is not None]:
        raise ValueError(f"{given[0]} has no effect on {source}; leave one of them out")


def _unlabel(values: Any) -> tuple[Any, list[Any] | None]:
    """Split a mapping or a pandas Series into its values and its labels."""
    if hasattr(values, "items"):
        return [value for _, value in values.items()], [label for label, _ in values.items()]
    return values, None


def _from_means(
    build: Callable[[Any, builtin.Labels], Instance],
    reward_range: tuple[float, float],
    means: Any,
    path: Any,
    reading: dict[str, Any],
    n_arms: int | None,
    gap: float | None,
    best_mean: float | None,
) -> Instance:
    if path is not None:
        _refuse("arms read from path", means=means, n_arms=n_arms, gap=gap, best_mean=best_mean)
        return data.read_means(path, build, reward_range, **reading)
    if means is not None:
        _refuse("an env with means", gap=gap, best_mean=best_mean)
    if means is not None and not isinstance(means, str):
        values, labels = _unlabel(means)
        values = checks.floats("means", values, 1)
        if n_arms not in (None, len(values)):
            raise ValueError(f"n_arms is {n_arms}, but {len(values)} means were given")
        return build(values, labels)
    n_arms = checks.arm_count(10 if n_arms is None else n_arms)
    if means is not None:
        checks.choice("means", means, ["uniform"])
        instance = build(n_arms, None)
    else:
        best = checks.number("best_mean", 0.5 if best_mean is None else best_mean)
        rest = best - checks.number("gap", 0.1 if gap is None else gap, 0, ends="[)")
        checks.number("best_mean", best, *reward_range, "[]")
        checks.number("best_mean - gap, the other arms' mean,", rest, *reward_range, "[]")
        instance = build(np.append(best, np.full(n_arms - 1, rest)), None)
    instance._generated = True
    return instance


class BernoulliBandit(_Registered):
    """Arms that pay 1 with their mean as the probability, and otherwise 0.

    ## Arguments
    One of:
    - `n_arms=10, gap=0.1, best_mean=0.5`: one best arm, and the rest `gap` below it;
    - `means`: a list, or a mapping from label to mean;
    - `means="uniform"` with `n_arms`: drawn from [0, 1) anew in each trial;
    - `path`: a table of arms and means.
    """

    def __init__(
        self,
        means: Any = None,
        *,
        n_arms: int | None = None,
        gap: float | None = None,
        best_mean: float | None = None,
        path: Any = None,
        **common: Any,
    ) -> None:
        reading = self._reading(path, common)
        instance = _from_means(
            builtin.Bernoulli, (0, 1), means, path, reading, n_arms, gap, best_mean
        )
        super().__init__(instance, **common)


class GaussianBandit(_Registered):
    """Arms that pay their mean plus normal noise.

    ## Arguments
    Those of `BernoulliBandit`, and `sigma=1.0`, the noise's standard deviation.
    """

    def __init__(
        self,
        means: Any = None,
        *,
        sigma: float = 1.0,
        n_arms: int | None = None,
        gap: float | None = None,
        best_mean: float | None = None,
        path: Any = None,
        **common: Any,
    ) -> None:
        def build(values: Any, labels: builtin.Labels) -> Instance:
            return builtin.Gaussian(values, sigma, labels)

        reading = self._reading(path, common)
        limits = (-checks.MAX_REWARD, checks.MAX_REWARD)
        instance = _from_means(build, limits, means, path, reading, n_arms, gap, best_mean)
        super().__init__(instance, **common)


class AdversarialBandit(_Registered):
    """Rewards in [0, 1], fixed for every round and arm before play.

    ## Arguments
    - `rewards` or `path`: a table of rounds by arms. The horizon defaults to its length.
    - `rescale=False`: map the table's least value to 0 and its greatest to 1.
    - `header`: whether the file's first row names the arms, if that row is all numbers.
    - With no table, `n_arms=10`: one arm pays 0.8 for the first third and then 0.2, another does
      the reverse and wins, and the rest pay 0.3.
    """

    def __init__(
        self,
        rewards: Any = None,
        *,
        path: Any = None,
        rescale: bool = False,
        header: bool | None = None,
        n_arms: int | None = None,
        **common: Any,
    ) -> None:
        if path is None and hasattr(rewards, "columns"):
            path, rewards = rewards, None
        reading = self._reading(path, common)
        rescale = checks.flag("rescale", rescale)
        instance: Instance
        if path is not None:
            _refuse("a table read from path", rewards=rewards, n_arms=n_arms)
            instance = data.read_reward_table(path, rescale, header, **reading)
        elif rewards is not None:
            _refuse("an env with rewards", n_arms=n_arms, header=header)
            instance = builtin.RewardTable(rewards, rescale)
        else:
            _refuse("an env with no table", rescale=rescale or None, header=header)
            instance = builtin.LateLeader(10 if n_arms is None else n_arms)
        super().__init__(instance, **common)


class ClippedGaussianBandit(_Registered):
    """The adversaries of the paper's lower bounds: shared normal noise, clipped to [0, 1].

    In round t, with Z drawn from N(1/2, sigma^2), arm 0 pays Z, arm `member` (if not 0) pays
    Z + gap, and the others pay Z - gap.

    ## Arguments
    `n_arms=10`, `gap=0.1`, `sigma=1/3` and `member=0`, which is also the best arm before shuffling.
    """

    _takes_files = False

    def __init__(
        self,
        *,
        n_arms: int = 10,
        gap: float = 0.1,
        sigma: float = 1 / 3,
        member: int = 0,
        **common: Any,
    ) -> None:
        self._reading(None, common)
        super().__init__(builtin.ClippedGaussian(n_arms, gap, sigma, member), **common)


class EmpiricalBandit(_Registered):
    """Arms that redraw, with replacement, the rewards observed for them.

    ## Arguments
    - `samples`: each arm's rewards, as a list of lists or a mapping from label to list; or
    - `path`: a log of arms and rewards, successes and totals by arm, or counts by rating.
    """

    def __init__(
        self,
        samples: Mapping[Any, Any] | Sequence[Any] | None = None,
        *,
        path: Any = None,
        **common: Any,
    ) -> None:
        if path is None and hasattr(samples, "columns"):
            path, samples = samples, None
        reading = self._reading(path, common)
        if path is not None:
            _refuse("arms read from path", samples=samples)
            instance = data.read_observations(path, **reading)
        elif samples is not None:
            instance = _from_samples(*_unlabel(samples))
        else:
            raise ValueError(
                "EmpiricalBandit-v0 needs your data: path= a table with the columns arm and "
                "reward, or samples={'A': [0, 1, 1], 'B': [1, 0]}"
            )
        super().__init__(instance, **common)


def _from_samples(samples: Sequence[Any], labels: builtin.Labels) -> Instance:
    if not isinstance(samples, Sized):
        raise TypeError(f"samples must hold a list of rewards for each arm, got {samples!r}")
    arms = []
    for label, rewards in zip(labels or range(len(samples)), samples, strict=True):
        name = f"samples[{label!r}]"
        rewards = checks.floats(name, rewards, 1)
        if not len(rewards):
            raise ValueError(f"{name} is empty; every arm needs at least one reward")
        checks.within(name, rewards, -np.inf, np.inf)
        arms.append(np.unique(rewards, return_counts=True))
    return builtin.Empirical(arms, labels)


class MovieLensBandit(_Registered):
    """The most rated movies; each pays its mean rating plus standard normal noise.

    ## Arguments
    - `path`: a MovieLens zip, its folder or its ratings file, or a table of per-movie means.
    - `min_ratings=50000`: the ratings that a movie needs to be an arm.
    """

    def __init__(self, path: Any = None, *, min_ratings: int = 50_000, **common: Any) -> None:
        reading = self._reading(path, common)
        if path is None:
            raise ValueError(
                "MovieLensBandit-v0 needs path=: download ml-25m.zip from "
                "https://grouplens.org/datasets/movielens"
            )
        super().__init__(data.read_movielens(path, min_ratings, **reading), **common)


class PKIS2Bandit(_Registered):
    """Kinase inhibitors. With c a compound's fraction of control, it pays N(log c, 1).

    ## Arguments
    - `path`: the PKIS2 workbook, or a CSV of it.
    - `kinase="MAPKAPK5"`: the column to use.
    - `objective="control"`: the paper's, whose best arm is the weakest inhibitor; or
      `"inhibition"`, which pays N(-log c, 1). Either way regret is on the scale of c.
    """

    def __init__(
        self,
        path: Any = None,
        *,
        kinase: str = "MAPKAPK5",
        objective: str = "control",
        **common: Any,
    ) -> None:
        reading = self._reading(path, common)
        if path is None:
            raise ValueError(
                "PKIS2Bandit-v0 needs path=: download the S4 Table of Drewry et al. 2017 from "
                "https://doi.org/10.1371/journal.pone.0181585"
            )
        super().__init__(data.read_pkis2(path, kinase, objective, **reading), **common)
