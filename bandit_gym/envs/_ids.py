"""The registered environments: how each id's arguments become an instance.

Actions, observations, rewards, the episode's end and the common arguments are `BanditEnv`'s.
The readers load pandas, so they are imported only for a `path`.
"""

import functools
from collections.abc import Mapping
from typing import Any, TypeGuard, Unpack

from numpy.typing import ArrayLike

import bandit_gym._data as data
from bandit_gym._core import checks
from bandit_gym._core.lazy import DataFrame
from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._data import TableSource
from bandit_gym.envs import _given_arms as given
from bandit_gym.envs._arguments import (
    Distributions,
    EmpiricalEnvArguments,
    MeansByPhase,
    MeansLike,
    Samples,
    TableEnvArguments,
)
from bandit_gym.envs._given_distributions import from_distributions
from bandit_gym.envs._options import Options, lists_options
from bandit_gym.envs._single import BanditEnv
from bandit_gym.instances import (
    GivenMeans,
    Instance,
    Pattern,
    SigmaLike,
    assume,
    bernoulli,
    gaussian,
    kinds,
)

__all__ = [
    "AdversarialBandit",
    "BernoulliBandit",
    "ClippedGaussianBandit",
    "DistributionBandit",
    "DriftingBandit",
    "EmpiricalBandit",
    "GaussianBandit",
    "MovieLensBandit",
    "PKIS2Bandit",
]

_DEFAULT_SIGMA = checks.DefaultFloat(1.0)


class _RegisteredEnv(BanditEnv):
    """The base of each id's class. The id is the class's name, followed by "-v0"."""

    _reading_options: tuple[str, ...] = data.OPTIONS  # empty for an env that takes no `path`

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        lists_options(cls)

    @classmethod
    def _arguments(cls) -> list[str]:
        return [*super()._arguments(), *cls._reading_options]

    def _split_keywords(
        self, path: TableSource | None, keywords: Mapping[str, object]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Check the keywords' names, and return those for `BanditEnv` and those for the reader."""
        checks.keywords(f"{type(self).__name__}-v0", keywords, self._arguments())
        reading = {name: keywords[name] for name in self._reading_options if name in keywords}
        if path is None:
            _refuse("an env without path", **reading)
        return {name: value for name, value in keywords.items() if name not in reading}, reading


def _purpose(kind: str, sigma: SigmaLike | None, rules: Mapping[str, object]) -> data.Purpose:
    return data.Purpose(kind, sigma, checks.flag("minimize", rules.get("minimize", False)))


def _refuse(source: str, **others: object) -> None:
    """Raise if any of `others` was given, as `source` would ignore it."""
    if named := [name for name, value in others.items() if value is not None]:
        raise ValueError(f"{named[0]} has no effect on {source}; leave one of them out")


def _is_frame(value: object) -> TypeGuard[DataFrame]:
    return hasattr(value, "columns")  # without loading pandas


def _if_given(sigma: SigmaLike) -> SigmaLike | None:
    return None if isinstance(sigma, checks.DefaultFloat) else sigma


def _from_numbers(
    build: given.Build,
    limits: given.Limits,
    rules: Mapping[str, object],
    *,
    means: MeansLike | None,
    n_arms: int | None,
    gap: float | None,
    best_mean: float | None,
    baseline: float | str | None,
    lift: float | str | None,
) -> Instance:
    minimize = checks.flag("minimize", rules.get("minimize", False))
    if means is not None:
        _refuse("an env with means", gap=gap, best_mean=best_mean, baseline=baseline, lift=lift)
        return given.from_means(build, means, n_arms)
    if baseline is not None or lift is not None:
        _refuse("an env with a baseline and a lift", gap=gap, best_mean=best_mean)
        return given.from_lift(build, limits, n_arms, baseline, lift, minimize)
    return given.from_gap(build, limits, n_arms, gap, best_mean, minimize)


class BernoulliBandit(_RegisteredEnv):
    """Arms that pay 1 with their mean as the probability, and otherwise 0.

    ## Arguments
    One of:
    - `n_arms=10, gap=0.1, best_mean=0.5`: one best arm, and the rest worse by `gap`;
    - `baseline` and `lift`, as `0.03` and `"10%"`, with `n_arms=2`: the last arm is better than
      the others by that share of the baseline;
    - `means`: a list, or a mapping from label to mean;
    - `means="uniform"` with `n_arms`: drawn from [0, 1) anew in each trial;
    - `means` as a function: `means(rng)` draws every arm's mean anew in each trial;
    - `path`: a table of arms and means, as a file or a DataFrame.

    With a `path`, where the table's names and numbers do not settle how to read it:
    - `columns`: the column for each role, such as `{"arm": "page", "mean": "rate"}`.
    - `missing`: `"drop"` leaves out the rows that lack a value.
    - `values`: a number for each word, such as `{"alive": 1, "dead": 0}`; None means missing.
    - `where`, `exclude`: the rows to keep, as `"os != iOS"` or `{column: values}`; the arms to
      leave out.
    - `sheet`, `records`: which sheet of a workbook, or which list of a JSON file.
    - `decimal`, `encoding`: the decimal mark, and a text file's encoding.

    `**common` takes the options of `BanditEnv`:
    {options}.

    Raises:
        ValueError: if an argument is out of range or has no effect, or the table is unclear.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.

    Example:
        >>> import gymnasium as gym
        >>> import bandit_gym
        >>> env = gym.make("BernoulliBandit-v0", means={"old": 0.03, "new": 0.04}, horizon=5000)
        >>> env.unwrapped.instance.labels
        ('old', 'new')
        >>> print(env.action_space)
        Discrete(2)
    """

    def __init__(
        self,
        means: MeansLike | None = None,
        *,
        n_arms: int | None = None,
        gap: float | None = None,
        best_mean: float | None = None,
        baseline: float | str | None = None,
        lift: float | str | None = None,
        path: TableSource | None = None,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        rules, reading = self._split_keywords(path, common)
        numbers: dict[str, Any] = {"means": means, "n_arms": n_arms, "gap": gap}
        numbers |= {"best_mean": best_mean, "baseline": baseline, "lift": lift}
        if path is None:
            instance = _from_numbers(bernoulli, (0, 1), rules, **numbers)
        else:
            _refuse("arms read from path", **numbers)
            instance = data.read_means(path, _purpose("chances", None, rules), **reading)
        super().__init__(instance, **rules)


class GaussianBandit(_RegisteredEnv):
    """Arms that pay their mean plus normal noise.

    ## Arguments
    - `means`, `n_arms`, `gap`, `best_mean`, `baseline`, `lift`, `path`: the arms, given as for
      `BernoulliBandit`. Means may lie outside [0, 1].
    - `sigma=1.0`: the noise's standard deviation: one number, a list by arm, or a mapping by label.
      Unless it is given, a table's SD, SEM or variance supplies it.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if an argument is out of range or has no effect, or the table is unclear.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.
    """

    def __init__(
        self,
        means: MeansLike | None = None,
        *,
        sigma: SigmaLike = _DEFAULT_SIGMA,
        n_arms: int | None = None,
        gap: float | None = None,
        best_mean: float | None = None,
        baseline: float | str | None = None,
        lift: float | str | None = None,
        path: TableSource | None = None,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        rules, reading = self._split_keywords(path, common)
        numbers: dict[str, Any] = {"means": means, "n_arms": n_arms, "gap": gap}
        numbers |= {"best_mean": best_mean, "baseline": baseline, "lift": lift}
        if path is None:
            build = functools.partial(gaussian, sigma=_if_given(sigma))
            limits = (-checks.MAX_REWARD, checks.MAX_REWARD)
            instance = _from_numbers(build, limits, rules, **numbers)
        else:
            _refuse("arms read from path", **numbers)
            instance = data.read_means(path, _purpose("means", _if_given(sigma), rules), **reading)
        super().__init__(instance, **rules)


class AdversarialBandit(_RegisteredEnv):
    """Rewards in [0, 1], fixed for every round and arm before play.

    ## Arguments
    - `rewards` or `path`: a table of rounds by arms. The horizon defaults to its length.
    - `rescale=False`: map the table's least value to 0 and its greatest to 1.
    - `header`: whether the file's first row names the arms, if that row is all numbers.
    - With no table, `n_arms=10`: one arm pays 0.8 for the first third and then 0.2, another does
      the reverse and wins, and the rest pay 0.3.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if an argument is out of range or has no effect, or the table is unclear.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.
    """

    def __init__(
        self,
        rewards: ArrayLike | None = None,
        *,
        path: TableSource | None = None,
        rescale: bool = False,
        header: bool | None = None,
        n_arms: int | None = None,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        if path is None and _is_frame(rewards):
            path, rewards = rewards, None
        rules, reading = self._split_keywords(path, common)
        rescale = checks.flag("rescale", rescale)
        instance: Instance
        if path is not None:
            _refuse("a table read from path", rewards=rewards, n_arms=n_arms)
            instance = data.read_reward_table(path, rescale, header, **reading)
        elif rewards is not None:
            _refuse("an env with rewards", n_arms=n_arms, header=header)
            instance = kinds.RewardTable(rewards, rescale)
            if rescale:
                assume(instance, ["rescaled from its least and greatest reward to [0, 1]"])
        else:
            _refuse("an env with no table", rescale=rescale or None, header=header)
            instance = kinds.LateLeader(10 if n_arms is None else n_arms)
        super().__init__(instance, **rules)


class ClippedGaussianBandit(_RegisteredEnv):
    """The adversaries of the paper's lower bounds: shared normal noise, clipped to [0, 1].

    In round t, with Z drawn from N(1/2, sigma^2), arm 0 pays Z, arm `member` (if not 0) pays
    Z + gap, and the others pay Z - gap.

    ## Arguments
    - `n_arms=10`: the number of arms.
    - `gap=0.1`, `sigma=1/3`: as above; the gap is in (0, 1/2).
    - `member=0`: which of the family this is, and so the best arm before shuffling.

    `**common` takes the options of `BanditEnv`:
    {options}.

    Raises:
        ValueError: if an argument is out of range.
        TypeError: if an argument is unknown, or has the wrong type.
    """

    _reading_options = ()

    def __init__(
        self,
        *,
        n_arms: int = 10,
        gap: float = 0.1,
        sigma: float = 1 / 3,
        member: int = 0,
        **common: Unpack[Options],
    ) -> None:
        self._split_keywords(None, common)
        super().__init__(kinds.ClippedGaussian(n_arms, gap, sigma, member), **common)


class DriftingBandit(_RegisteredEnv):
    """Arms whose means change over time, with fresh noise in every trial.

    Rewards are 0 or 1, or normal if `sigma` is given. Rounds count from 0. Trials are scored by the
    means: `regret` is against the best fixed arm, so it can be negative, and `dynamic_regret`
    against each round's best.

    ## Arguments
    Either the means:
    - `means`: a row for each phase and a column for each arm, or a mapping from label to column;
      or `path`, to such a table, with `header` as for `AdversarialBandit`.
    - `changes`: the round at which each later phase starts. By default, round t is in phase
      floor(t P / T) of P.
    - `smooth=False`: over each phase, move in a straight line to the next row. The last holds.

    Or a `pattern`, with `n_arms=10` and `gap=0.1`. With `minimize`, each mean m becomes 1 - m.
    - `"alternating"`, the default: one arm leads by `gap`. The others' mean is 0 if
      floor(log(t + 1) / log 1.6) is even, and otherwise 1 - `gap`.
    - `"seasonal"`: one arm leads by `gap`. The others' mean is 0.45 + 0.3 sin(2 pi `cycles` t / T),
      with `cycles=3`.
    - `"switching"`: in phase k of `phases=5`, arm k mod L has 0.5 and the others 0.5 - `gap`.

    With both:
    - `target="average"`: the right recommendation is the best arm over the whole horizon; with
      `"final"`, the best in the last round.
    - `sigma`: the SD of normal noise: one number, a list by arm, or a mapping by label.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if an argument is out of range or has no effect, the changes are out of order or
            past the horizon, or the table is unclear.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.

    Example:
        >>> import gymnasium as gym
        >>> import bandit_gym
        >>> env = gym.make("DriftingBandit-v0", means=[[1, 0], [0, 0.5]], horizon=2)
        >>> _ = env.reset(seed=0)
        >>> info = [env.step(arm) for arm in (0, 1, 0)][-1][4]
        >>> info["regret"], info["dynamic_regret"]
        (-0.5, 0.0)
    """

    def __init__(
        self,
        means: MeansByPhase | None = None,
        *,
        changes: ArrayLike | None = None,
        smooth: bool = False,
        path: TableSource | None = None,
        header: bool | None = None,
        pattern: str | None = None,
        n_arms: int | None = None,
        gap: float | None = None,
        cycles: float | None = None,
        phases: int | None = None,
        target: str = "average",
        sigma: SigmaLike | None = None,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        if path is None and _is_frame(means):
            path, means = means, None
        rules, reading = self._split_keywords(path, common)
        of_pattern = {"pattern": pattern, "gap": gap, "cycles": cycles, "phases": phases}
        if path is not None:
            _refuse("arms read from path", means=means, n_arms=n_arms, **of_pattern)
            arms = data.read_drifting_means(path, header, changes, smooth, sigma, target, **reading)
        elif means is not None:
            _refuse("an env with means", header=header, **of_pattern)
            table, labels = given.means_by_phase(means)
            if n_arms not in (None, table.shape[1]):
                raise ValueError(f"n_arms is {n_arms}, but means has {table.shape[1]} columns")
            arms = kinds.Drifting(GivenMeans(table, changes, smooth), sigma, target, labels)
        else:
            _refuse("an env without means", changes=changes, smooth=smooth or None, header=header)
            course = Pattern(pattern, n_arms, gap, cycles, phases, bounded=sigma is None)
            arms = kinds.Drifting(course, sigma, target)
        super().__init__(arms, **rules)
        if pattern is None and 1 < arms._fewest_rounds < self.problem.horizon <= arms.n_arms:
            warn(
                f"means has {arms._fewest_rounds:,} rows, read as phases, and {arms.n_arms:,} "
                "columns, read as arms, which leaves at most one pull for each; if a row is an "
                "arm, transpose it",
                UsageWarning,
            )


class DistributionBandit(_RegisteredEnv):
    """Arms that pay draws from SciPy's distributions.

    ## Arguments
    - `arms`: a distribution for each arm, in a list or a mapping by label. It may be frozen, as
      `scipy.stats.t(3)`; of the newer kind, as `scipy.stats.Normal()`; or text, as `"t(3)"`. By
      default ten arms pay Student's t with 3 degrees of freedom, and one is ahead by 0.5.
    - `sigma`: the scale told to agents. By default it is half the rewards' range or, if that is
      unbounded, the largest SD. It is needed if an arm has no finite variance.

    `**common` takes the options of `BanditEnv`:
    {options}.

    Raises:
        ValueError: if an arm has no finite mean, or bad parameters, or an argument is out of range.
        TypeError: if an arm is no distribution, or an argument is unknown.

    Example:
        >>> import gymnasium as gym
        >>> from scipy import stats
        >>> import bandit_gym
        >>> env = gym.make("DistributionBandit-v0", arms=[stats.expon(scale=2), stats.poisson(3)])
        >>> env.unwrapped.instance.means.tolist(), env.unwrapped.problem.sigma
        ([2.0, 3.0], 2.0)
    """

    _reading_options = ()

    def __init__(
        self,
        arms: Distributions | None = None,
        *,
        sigma: float | None = None,
        **common: Unpack[Options],
    ) -> None:
        self._split_keywords(None, common)
        super().__init__(from_distributions(arms, sigma), **common)


class EmpiricalBandit(_RegisteredEnv):
    """Arms that redraw, with replacement, the rewards observed for them.

    ## Arguments
    - `samples`: each arm's rewards, as a list of lists or a mapping from label to list; or
    - `path`: a log, totals or rates by arm, counts by rating, replicates, or a column per arm.
      `layout` settles a table that could be read in two ways.
    - `sigma`: the scale told to agents; by default half the rewards' range. Totals of an amount
      hold no rewards to redraw, so there it is the SD of normal noise.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if there is no data, an argument is bad, or the table is unclear.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.
    """

    _reading_options = (*data.OPTIONS, "layout")

    def __init__(
        self,
        samples: Samples | None = None,
        *,
        path: TableSource | None = None,
        sigma: float | None = None,
        **common: Unpack[EmpiricalEnvArguments],
    ) -> None:
        if path is None and _is_frame(samples):
            path, samples = samples, None
        rules, reading = self._split_keywords(path, common)
        if path is not None:
            _refuse("arms read from path", samples=samples)
            instance = data.read_observations(path, _purpose("rewards", sigma, rules), **reading)
        elif samples is not None:
            instance = given.from_samples(samples, sigma)
        else:
            raise ValueError(
                f"EmpiricalBandit-v0 needs your data: {option(path=...)}, a table with the columns "
                f"arm and reward, or {option(samples={'A': [0, 1, 1], 'B': [1, 0]})}"
            )
        super().__init__(instance, **rules)


class MovieLensBandit(_RegisteredEnv):
    """The most rated movies; each pays its mean rating plus standard normal noise.

    ## Arguments
    - `path`: a MovieLens zip, its folder or its ratings file, or a table of per-movie means.
    - `min_ratings=50000`: the ratings that a movie needs to be an arm.
    - `sigma=1.0`: the noise's standard deviation; the default is the paper's.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if there is no path, an argument is bad, or under two movies qualify.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.
    """

    def __init__(
        self,
        path: TableSource | None = None,
        *,
        min_ratings: int = 50_000,
        sigma: SigmaLike = _DEFAULT_SIGMA,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        rules, reading = self._split_keywords(path, common)
        if path is None:
            raise ValueError(
                f"MovieLensBandit-v0 needs {option(path=...)}: download ml-25m.zip from "
                "https://grouplens.org/datasets/movielens"
            )
        super().__init__(
            data.read_movielens(path, min_ratings, _if_given(sigma), **reading), **rules
        )


class PKIS2Bandit(_RegisteredEnv):
    """Kinase inhibitors. With c a compound's fraction of control, it pays N(log c, 1).

    ## Arguments
    - `path`: the PKIS2 workbook, or a CSV of it.
    - `kinase="MAPKAPK5"`: the column to use.
    - `objective="control"`: the paper's, whose best arm is the weakest inhibitor; or
      `"inhibition"`, which pays N(-log c, 1). Either way regret is on the scale of c.
    - `sigma=1.0`: the noise's standard deviation, in log c; the default is the paper's.
    - `minimize` is refused, since `objective` does its job.

    `**common` takes the options of `BanditEnv`:
    {options}.
    With a `path`, it also takes `BernoulliBandit`'s options for reading it, such as `columns`.

    Raises:
        ValueError: if there is no path or no such kinase, an argument is bad, or `minimize` is set.
        TypeError: if an argument is unknown, or has the wrong type.
        FileNotFoundError: if `path` does not exist.
    """

    def __init__(
        self,
        path: TableSource | None = None,
        *,
        kinase: str = "MAPKAPK5",
        objective: str = "control",
        sigma: SigmaLike = _DEFAULT_SIGMA,
        **common: Unpack[TableEnvArguments],
    ) -> None:
        rules, reading = self._split_keywords(path, common)
        if rules.get("minimize"):
            raise ValueError(
                f"PKIS2Bandit-v0 has no use for minimize: {option(objective='inhibition')} seeks "
                f"the strongest inhibitor, and {option(objective='control')} the weakest"
            )
        if path is None:
            raise ValueError(
                f"PKIS2Bandit-v0 needs {option(path=...)}: download the S4 Table of Drewry et al. "
                "2017 from https://doi.org/10.1371/journal.pone.0181585"
            )
        instance = data.read_pkis2(path, kinase, objective, _if_given(sigma), **reading)
        super().__init__(instance, **rules)
