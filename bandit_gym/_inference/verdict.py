"""Which arms lead, whether they are shown to be the best, and how many more pulls that needs."""

import dataclasses
import functools

import numpy as np
from scipy.special import ndtr

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.comparison import Comparison
from bandit_gym._inference.goal import Goal
from bandit_gym._inference.noise import NoiseModel
from bandit_gym._inference.posterior import Posterior, posterior_sd, posterior_summary

_DOUBLINGS = 24  # no estimate is given if the results would have to double more often than this
_HALVINGS = 8  # bisection steps over that range, which find the number of results to within 7%
# If there are more leaders or rivals than these, an evenly spaced sample represents them.
_MOST_LEADERS, _MOST_ESTIMATED = 4, 100
# With more leaders than this, the others are compared with just this many of the weakest, unless
# all of those comparisons succeed. A win always takes every comparison.
_MOST_TRIED = 30
_WARY = 4  # leaders are weakest by their merit less this many standard errors
_MOST_MOVES = 3  # the most times that a pair's own cells may change the lead
# With this many results, an event that occurs in 3% of pulls has been seen with probability 0.95.
_ENOUGH_FOR_TAILS = 100


def judge(
    noise: NoiseModel, goal: Goal, favourite: int | None = None, barred: bool = False
) -> "Verdict":
    """Return the verdict, at error levels that allow for arms that were added or retired.

    A tolerance is ignored if it is so wide that it must be in different units from the results.
    """
    if not noise.only_zeros and goal.is_too_tolerant(noise.span):
        goal = dataclasses.replace(goal, tolerance=0)
    for beats_retired in (True, False):
        strict = goal.after_changes(len(noise.stats.labels), beats_retired)
        verdict = Verdict(Comparison(noise, strict.alpha), strict, favourite, barred)
        if verdict.beats_retired():
            break
    return verdict


class Verdict:
    """The leading arms, and whether they have won.

    The leaders win when each is shown to beat every other arm in play, allowing for the tolerance.

    Args:
        favourite: the arm that an agent recommends. It leads if there is no winner, unless blocks
            or drift could have misled the agent.
        barred: whether something other than the numbers, such as a doubtful table, forbids a
            winner.

    Attributes:
        in_play: a mask of the arms that are not retired.
        means: the arms' adjusted means, as `Comparison.means_around` the last leader gives them.
        merits: those means, with the sign chosen so that higher is better.
        errors: the standard errors of the merits.
        leaders: the winners or, if there are none, the arms to take if one must choose; best first.
        shortfalls: for each arm, the most by which it could be better than a leader.
        won: whether the leaders are shown to be the best.
    """

    def __init__(
        self, comparison: Comparison, goal: Goal, favourite: int | None = None, barred: bool = False
    ) -> None:
        self.comparison, self.goal = comparison, goal
        self._n_arms = len(comparison.adjusted)
        self.in_play = ~np.isin(np.arange(self._n_arms), goal.retired)
        self._take(comparison.adjusted)
        self._best_fitted = int(self.merits.argmax())
        self.errors = posterior_sd(self._unblocked(), comparison.noise)
        self.leaders, self.won = self._likeliest(favourite), False
        for _ in range(_MOST_MOVES if self.leaders else 0):
            self._take(comparison.means_around(self.leaders[-1]))
            self.leaders, before = self._likeliest(favourite), self.leaders
            if self.leaders == before:
                break
        self.shortfalls = self._shortfalls(self.leaders)
        if not (barred or comparison.raw.only_zeros or comparison.is_too_large):
            self._look_for_winners()

    def _take(self, means: np.ndarray) -> None:
        merits = np.nan_to_num(self.goal.sign * means, nan=-np.inf)
        self.means, self.merits = means, np.where(self.in_play, merits, -np.inf)

    def _unblocked(self) -> ArmStatistics:
        return self.comparison.as_if_unblocked(self._best_fitted, self.means)

    def _likeliest(self, favourite: int | None) -> list[int]:
        """Return the arms that lead if there is no winner.

        Unless the favourite leads, arms are chosen by their merit minus one standard error, so that
        one lucky first result does not put an arm in the lead.
        """
        comparison, tried = self.comparison, np.isfinite(self.merits)
        if favourite is not None and tried[favourite] and self.goal.top == 1:
            is_plain = comparison.noise is comparison.raw
            if is_plain or self.merits[favourite] == self.merits.max():
                return [favourite]
        cautious = self.merits - np.nan_to_num(self.errors)
        return self._ranked(_highest(cautious, min(self.goal.top, tried.sum())))

    def _look_for_winners(self) -> None:
        """Try the likely sets of winners, and record the first that is shown to win.

        With a tolerance, an arm with many results may win when a lucky arm with a higher mean
        cannot, so more than the highest mean is tried.
        """
        goal, best = self.goal, _highest(self.merits, self.goal.top)
        if len(self.leaders) < goal.top:
            return
        candidates = [best, self.leaders]
        if goal.top == 1 and goal.tolerance:
            ends = goal.sign * np.array(self.comparison.noise.intervals(goal.alpha))
            ends[:, ~self.in_play] = -np.inf
            likely = {*best, *self.leaders, *ends.argmax(axis=1).tolist()}
            candidates = [[arm] for arm in self._ranked(list(likely))]
        for arms in candidates:
            is_behind = self.merits[arms].min() < self.merits[best].min() - goal.tolerance
            if is_behind or set(arms) & set(goal.suspect):
                continue
            shortfalls = self.shortfalls if arms == self.leaders else self._shortfalls(arms)
            if shortfalls.max() < goal.tolerance:
                self.leaders, self.shortfalls, self.won = arms, shortfalls, True
                self._take(self.comparison.means_around(arms[-1]))
                return

    def _shortfalls(self, leaders: list[int]) -> np.ndarray:
        shortfalls = np.full(self._n_arms, -np.inf)
        others = np.setdiff1d(np.flatnonzero(self.in_play), leaders)
        wary = self.merits - _WARY * np.nan_to_num(self.errors)
        for count, arm in enumerate(sorted(leaders, key=wary.__getitem__)):
            if count >= _MOST_TRIED and shortfalls.max() >= self.goal.tolerance:
                break
            least = self._least_lead(arm, others, self.goal.sign)
            shortfalls[others] = np.maximum(shortfalls[others], -least)
        return shortfalls

    def beats_retired(self) -> bool:
        """Return whether the leaders also beat the retired arms, allowing for the tolerance."""
        goal, retired = self.goal, np.array(self.goal.retired, int)
        return not len(retired) or all(
            (self._least_lead(arm, retired, goal.sign) > -goal.tolerance).all()
            for arm in self.leaders
        )

    @property
    def may_have_missed(self) -> float:
        """An upper bound on the probability of a result more extreme than a leader has yet had.

        It is 0 if a range or sigma allows for such results, or there are enough results to show
        them.
        """
        noise = self.comparison.raw
        fewest = int(noise.stats.pulls[self.leaders].min())
        if noise.kind != "estimated" or fewest >= _ENOUGH_FOR_TAILS:
            return 0.0
        return 1 - (1 - self.goal.confidence) ** (1 / fewest)

    @property
    def all_linked(self) -> bool:
        return self.comparison.all_linked(self.in_play)

    def _least_lead(
        self, arm: int, others: np.ndarray, sign: int, times: np.ndarray | float = 1.0
    ) -> np.ndarray:
        levels = self.goal.levels(arm, self._n_arms)[others]
        return self.comparison.least_lead(arm, others, sign, levels, times)

    def _ranked(self, arms: list[int]) -> list[int]:
        return sorted(arms, key=lambda arm: (-self.merits[arm], arm))

    @functools.cached_property
    def posterior(self) -> Posterior:
        """The posterior summary, which is NaN while some arms cannot be compared."""
        if not self.all_linked:
            return Posterior(*np.full((2, self._n_arms), np.nan))
        noise = self.comparison.noise
        return posterior_summary(self._unblocked(), noise, self.goal.minimize, self.in_play)

    @functools.cached_property
    def ranking(self) -> list[int]:
        """The arms in order: leaders, the rest by adjusted mean, untried arms, retired arms."""
        rest = np.delete(np.arange(self._n_arms), self.leaders)
        return [
            *self.leaders,
            *rest[np.lexsort((-self.merits[rest], ~self.in_play[rest]))].tolist(),
        ]

    @functools.cached_property
    def rivals(self) -> list[int]:
        """The arms that could beat a leader by the tolerance, with the best mean first."""
        return self._ranked(np.flatnonzero(self.shortfalls >= self.goal.tolerance).tolist())

    def doubts(self) -> np.ndarray:
        """Return, for each arm, how uncertain it is whether it belongs in the top, from 0 to 1.

        A threshold is set between the last arm in the top and the first arm outside it, the same
        number of standard errors from each. An arm's doubt is twice the probability that its true
        mean is on the other side of that threshold.
        """
        merits, sd, top = self.merits, self.errors, self.goal.top
        edge = _highest(merits, top + 1)[-2:]
        if not np.isfinite(merits[edge]).all():
            return np.ones(self._n_arms)
        line = np.average(merits[edge], weights=1 / sd[edge])
        distances = np.where(np.isfinite(merits), np.abs(merits - line) / sd, 0)
        if not self.all_linked:  # the best arm of each unlinked group could rank anywhere
            groups, order = self.comparison.groups, np.argsort(-merits)
            distances[order[np.unique(groups[order], return_index=True)[1]]] = 0
        # Far in the tails all the probabilities vanish, so rescale the distances to keep showing
        # which arms are nearest.
        return 2 * ndtr(-distances / max(1, distances.min()))

    def pulls_to_go(self) -> float:
        """Estimate how many more pulls a verdict needs, if the true means equal the estimates.

        The pulls are assumed to go in equal numbers to the arms in doubt. Return NaN if no estimate
        can be made.
        """
        rivals = np.array(self.rivals, int)
        step = -(-len(rivals) // _MOST_ESTIMATED)
        if not step or not self.comparison.linked(self.leaders[0])[[*self.leaders, *rivals]].all():
            return np.nan
        leaders = self.leaders[:: -len(self.leaders) // _MOST_LEADERS]
        needs = np.array([self._pulls_each(arm, rivals[::step]) for arm in leaders])
        for_leaders = needs.max(axis=1).mean() * len(self.leaders)
        return float(for_leaders + step * needs.max(axis=0).sum())

    def _pulls_each(self, arm: int, rivals: np.ndarray) -> np.ndarray:
        """Return, for each rival, how many more pulls both it and the arm need to be separated."""
        low, high = np.zeros(len(rivals)), np.full(len(rivals), float(_DOUBLINGS))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            shown = self._least_lead(arm, rivals, self.goal.sign, 2**middle) > -self.goal.tolerance
            low, high = np.where(shown, low, middle), np.where(shown, middle, high)
        more = np.where(high < _DOUBLINGS, 2 ** ((low + high) / 2) - 1, np.nan)
        return 2 * more * self.comparison.information(arm)[rivals]


def _highest(values: np.ndarray, count: int) -> list[int]:
    return np.argsort(-values, kind="stable")[:count].tolist()
