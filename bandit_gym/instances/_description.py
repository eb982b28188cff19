"""An instance in plain words: what it is, what was assumed, and the caveats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bandit_gym._core.text import printable
from bandit_gym.instances._means import DrawnMeans


@dataclass(frozen=True)
class Origin:
    """The table that an instance was read from, with notes on how it was read."""

    name: str
    sha256: str | None
    rows: int
    notes: tuple[str, ...]
    selection: str = ""  # which rows were kept, in words


class Note(NamedTuple):
    """A line of a description."""

    text: str
    is_about_agents: bool = False  # about what an env tells its agents, and not about the arms


@dataclass(frozen=True)
class Assumptions:
    """What was assumed in making an instance, which its numbers do not show.

    Attributes:
        notes: lines for its description.
        sigma_source: where its sigma came from, in words; empty if it is the default.
        caveats: what is missing or was guessed.
        ends_apart: whether no other arm's observed rewards overlap the highest arm's; and likewise
            the lowest arm's.
    """

    notes: tuple[Note, ...] = ()
    sigma_source: str = ""
    caveats: tuple[str, ...] = ()
    ends_apart: tuple[bool, bool] = (False, False)


class Describable(Protocol):
    """What a description reads of an `Instance`, which explains each attribute."""

    n_arms: int
    means: np.ndarray | None
    adversarial: bool
    minimize: bool
    _is_bernoulli: bool
    _drifts: bool
    _origin: Origin | None
    _assumed: Assumptions
    _drawn: DrawnMeans | None

    @property
    def labels(self) -> tuple[str, ...]: ...
    @property
    def _uncertain(self) -> bool: ...
    @property
    def _nominal_means(self) -> np.ndarray | None: ...
    def _noise_in_words(self) -> tuple[str, str]: ...


def describe(instance: Describable, about_agents: bool = True) -> str:
    """Describe an instance. Without `about_agents`, leave out what an env tells its agents."""
    origin = instance._origin
    source = f"{origin.name}: {origin.rows:,} rows, " if origin else ""
    lines = [
        f"{source}{instance.n_arms:,} arms{_best(instance)}",
        *filter(None, (origin.selection, *origin.notes) if origin else ()),
    ]
    lines += [n.text for n in instance._assumed.notes if about_agents or not n.is_about_agents]
    lines += _draws(instance)
    noise, told = instance._noise_in_words()
    lines += [f"{'lower' if instance.minimize else 'higher'} is better; {noise}"]
    if told and about_agents:
        lines[-1] += f"; {told}"
    lines += [f"in doubt: {caveat}" for caveat in caveats(instance)]
    return "\n  ".join(map(printable, lines))


def caveats(instance: Describable) -> list[str]:
    """List what is missing or was guessed. Any confirmed answer on the instance must show these."""
    found = list(map(printable, instance._assumed.caveats))
    highest_is_apart, lowest_is_apart = instance._assumed.ends_apart
    if lowest_is_apart if instance.minimize else highest_is_apart:
        found.append(
            "every reward observed for the best arm beats all the others', so one pull of each "
            "cannot go wrong here; real results may overlap, which only more observations can show"
        )
    return found


def _best(instance: Describable) -> str:
    means = instance._nominal_means
    if means is None:
        return ""
    best, second = np.argsort(means if instance.minimize else -means, kind="stable")[:2]
    gap = abs(means[best] - means[second])
    title = "best in the pilot" if instance._uncertain else "best"
    text = f"; {title} {instance.labels[best]!r} with mean {means[best]:.7g}; gap {gap:.4g}"
    return text if gap else f"{text}, tied with {instance.labels[second]!r}"


def _draws(instance: Describable) -> Iterator[str]:
    if instance._uncertain:
        law = (
            "Beta(1 + successes, 1 + failures)"
            if instance._is_bernoulli
            else "normal, with each mean's standard error"
        )
        yield f"uncertain: each trial draws its true means from what the pilot leaves open ({law})"
    elif instance.adversarial and not instance._drifts:
        yield "rewards go by round, and the best arm has the best total at the horizon"
    elif instance.means is None:
        how = "by the function given" if instance._drawn else "uniformly from [0, 1)"
        yield f"the means are drawn anew in each trial, {how}"
