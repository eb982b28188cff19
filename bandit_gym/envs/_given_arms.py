"""Arms given without a file: as means, a gap, a baseline and a lift, or samples."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym.envs._arguments import MeansByPhase, MeansLike, Samples
from bandit_gym.instances import DrawnMeans, Instance, Labels, Means, assume, empirical

Build = Callable[[Means, Labels], Instance]
Limits = tuple[float, float]


def unlabel(values: Any) -> tuple[Any, list[object] | None]:
    """Split a mapping or a pandas Series into its values and its labels."""
    if hasattr(values, "items"):
        return [value for _, value in values.items()], [label for label, _ in values.items()]
    return values, None


def generated(instance: Instance) -> Instance:
    """Mark arms whose best one we placed, so that by default each trial shuffles them."""
    instance._generated = True
    return instance


def from_means(build: Build, means: MeansLike, n_arms: int | None) -> Instance:
    if callable(means):
        drawn = DrawnMeans(means, None if n_arms is None else checks.arm_count(n_arms))
        return build(drawn, None)
    if isinstance(means, str):
        checks.choice("means", means, ["uniform"])
        return generated(build(checks.arm_count(10 if n_arms is None else n_arms), None))
    values, labels = unlabel(means)
    values = checks.floats("means", values, 1)
    if n_arms not in (None, len(values)):
        raise ValueError(f"n_arms is {n_arms}, but {len(values)} means were given")
    return build(values, labels)


def from_gap(
    build: Build,
    limits: Limits,
    n_arms: int | None,
    gap: float | None,
    best_mean: float | None,
    minimize: bool,
) -> Instance:
    n_arms = checks.arm_count(10 if n_arms is None else n_arms)
    best = checks.number("best_mean", 0.5 if best_mean is None else best_mean, *limits, "[]")
    gap = checks.number("gap", 0.1 if gap is None else gap, 0, ends="[)")
    sign, rest = ("+", best + gap) if minimize else ("-", best - gap)
    checks.number(f"best_mean {sign} gap, the other arms' mean,", rest, *limits, "[]")
    return generated(build(np.append(best, np.full(n_arms - 1, rest)), None))


def from_lift(
    build: Build,
    limits: Limits,
    n_arms: int | None,
    baseline: float | str | None,
    lift: float | str | None,
    minimize: bool,
) -> Instance:
    """Make arms at the baseline, except that the last is better by the fraction `lift` of it."""
    if baseline is None or lift is None:
        raise ValueError(f"baseline and lift go together, as {option(baseline=0.03, lift='10%')}")
    n_arms = checks.arm_count(2 if n_arms is None else n_arms)
    base, share = _baseline_and_share(baseline, lift, limits)
    lifted = base + abs(base) * (-share if minimize else share)
    checks.number("baseline", float(base), *limits, "[]")
    checks.number("the lifted mean", float(lifted), *limits, "[]")
    instance = build(np.append(np.full(n_arms - 1, float(base)), float(lifted)), None)
    change = f"from {float(base):g} to {float(lifted):g}"
    note = f"a relative lift of {float(100 * share):g}% takes one arm {change}"
    return assume(generated(instance), [note])


def _baseline_and_share(
    baseline: float | str, lift: float | str, limits: Limits
) -> tuple[Decimal, Decimal]:
    """Parse the baseline and the lift, and refuse a number that may be a percentage with no %."""
    base, share = _decimal("baseline", baseline), _decimal("lift", lift)
    if share >= 1 and not isinstance(lift, str):
        raise ValueError(
            f"a lift of {lift:g} is ambiguous; write {option(lift=f'{lift:g}%')}, or "
            f"{option(lift=f'{100 * lift:g}%')} if that was meant"
        )
    if share <= 0 or not base:
        raise ValueError(
            "the lift must be positive, and the baseline that it is a share of must not be 0; "
            f"if lower is better, give a positive lift and {option(minimize=True)}"
        )
    if limits[1] < base <= 100 and not isinstance(baseline, str):
        raise ValueError(
            f"a baseline of {base} is not a probability; "
            f"if it is a percentage, write {option(baseline=f'{base}%')}"
        )
    return base, share


def _decimal(name: str, value: float | str) -> Decimal:
    """Parse a number or a percentage as a Decimal, so that 0.03 lifted by 10% is exactly 0.033."""
    if not isinstance(value, str):
        return Decimal(f"{checks.number(name, value):.15g}")
    if not (match := re.fullmatch(r"\s*([+-]?(?:\d+\.?\d*|\.\d+))\s*%\s*", value)):
        raise ValueError(f"{name} must be a number such as 0.1, or a percentage; got {value!r}")
    return Decimal(match[1]) / 100


def from_samples(samples: Samples, sigma: float | None) -> Instance:
    by_arm, labels = unlabel(samples)
    if not hasattr(by_arm, "__len__"):
        raise TypeError(f"samples must hold a list of rewards for each arm, got {by_arm!r}")
    arms = []
    for label, rewards in zip(labels or range(len(by_arm)), by_arm, strict=True):
        name = f"samples[{label!r}]"
        rewards = checks.floats(name, rewards, 1)
        if not len(rewards):
            raise ValueError(f"{name} is empty; every arm needs at least one reward")
        checks.within(name, rewards, -np.inf, np.inf)
        arms.append(np.unique(rewards, return_counts=True))
    return empirical(arms, labels, sigma)


def means_by_phase(means: MeansByPhase) -> tuple[np.ndarray, Labels]:
    """Return drifting means with a row for each phase, and any labels of their columns."""
    values, labels = unlabel(means)
    wanted = "means, with a row for each phase and a column for each arm,"
    if labels is None:
        return checks.floats(wanted, values, 2), None
    return checks.floats("means, with each arm's list of equal length,", values, 2).T, labels
