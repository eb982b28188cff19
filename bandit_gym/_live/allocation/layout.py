"""Laying out the next batch: reserved pulls first, then the agent's split, then some corrections.

The corrections cap the pulls of a new arm, give some pulls to the arms that are not yet ruled out,
and keep the batch comparable with earlier ones. Arms are compared within batches, so a batch must
hold at least two arms, and must share an arm with the earlier batches. An arm that is given pulls
for this purpose is called a *link*.

Throughout, `reserved` holds each arm's reserved pulls, such as those that `min_share` sets aside.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bandit_gym._inference import Verdict
from bandit_gym.agents import TopTwoThompson
from bandit_gym.envs import whole_pulls

# A function `split(size, reserved, arms)` that divides `size` pulls among the arms in the mask
# `arms`, given the pulls already `reserved`. It returns a count for each arm in the mask.
Splitter = Callable[[int, np.ndarray, np.ndarray], np.ndarray]

SMALLEST_LINKED = 4  # a smaller batch has no room for a link

# These four values are heuristics. The last three trade pulls that the agent would have chosen for
# pulls that the verdict needs.
_NEW = 0.1  # an arm is new while it has under this share of the average arm's results
_LINK = 0.1  # the share of a batch that each link gets
_FOR_RIVALS = 0.25  # the share of a batch for the arms that the verdict has yet to rule out
_LEAST = 5  # an arm that is not ruled out gets at least an equal share divided by this


def lay_out(
    verdict: Verdict,
    agent: object,
    split: Splitter,
    size: int,
    reserved: np.ndarray,
    linking: bool,
    paused: Sequence[int] = (),
) -> np.ndarray:
    """Return each arm's pulls in a batch of `size`: those reserved, plus the corrected split.

    Args:
        verdict: the verdict on the results so far.
        agent: the agent that `split` consults, or None if it consults none.
        split: divides the pulls that are not reserved.
        size: the number of pulls in the batch, including the reserved ones.
        reserved: each arm's reserved pulls.
        linking: whether the batch will be analysed as a block, and so needs links to earlier ones.
        paused: arms that can get no pulls in this batch. None of their pulls may be reserved.
    """
    stats, in_play = verdict.comparison.raw.stats, available(verdict.in_play, paused)
    counts = reserved + _ask(split, size - reserved.sum(), reserved, in_play)

    # Cap a new arm at an equal share. An agent would otherwise give it most of the batch, even if
    # it is only a stray label in the table.
    equal = max(1, size // in_play.sum())
    is_new = new_arms(stats.pulls, stats.pulls[in_play].mean(), equal)
    limits = np.where(is_new, np.maximum(equal, reserved), size)
    if (counts > limits).any():
        counts = np.where(is_new, np.minimum(counts, limits), reserved)
        counts += _ask(split, size - counts.sum(), counts, in_play & ~is_new)

    rivals = [arm for arm in verdict.rivals if in_play[arm]]
    is_open = in_play & np.isin(np.arange(len(in_play)), [*verdict.leaders, *rivals])
    least = np.maximum(reserved, is_open * least_share(agent, size, in_play.sum()))
    floors = np.maximum(least, np.minimum(_for_rivals(verdict, rivals, agent, size), limits))
    counts = _raised(counts, floors, reserved)
    if not linking or size < SMALLEST_LINKED or in_play.sum() < 2:
        return counts
    links = np.minimum(_links(verdict, in_play, counts, reserved), limits)
    return _raised(counts, np.maximum(least, links), reserved)


def available(in_play: np.ndarray, paused: Sequence[int]) -> np.ndarray:
    """Return a mask of the arms that can be given pulls, or raise an error if there are none."""
    arms = in_play & ~np.isin(np.arange(len(in_play)), paused)
    if not arms.any():
        raise ValueError("every arm that could get the next batch is paused; pause fewer")
    return arms


def least_share(agent: object, size: int, n_arms: int) -> int:
    """Return the fewest pulls for an arm that is not ruled out, or 0 if the batch is too small.

    Without them a split lurches from day to day, and an arm's late results can outnumber its pulls.
    """
    parts = _LEAST * n_arms
    return -(-size // parts) if seeks_verdict(agent) and size >= parts else 0


def new_arms(pulls: np.ndarray, average: np.ndarray | float, equal: int) -> np.ndarray:
    """Return a mask of the arms that have almost no results.

    `average` is the mean number of results per arm, and `equal` is the number of pulls in an equal
    share of a batch.
    """
    return pulls < np.minimum(equal, _NEW * average)


def lay_out_plainly(
    counts: np.ndarray,
    reserved: np.ndarray,
    least: np.ndarray,
    pulls: np.ndarray,
    control: int | None,
) -> np.ndarray:
    """Correct each row of `counts` as `lay_out` would, in the simple case that needs no verdict.

    In that case all arms are in play and linked, none is new, and `_for_rivals` sets no minimum.
    `least` has each arm's `least_share`, or 0 if it is ruled out.
    """
    least = np.maximum(reserved, least)
    counts = _raised(counts, least, reserved)
    order, links = _by_favour(counts, pulls, control), np.zeros_like(counts)
    rows, enough = np.arange(len(counts)), _link_size(counts[0].sum())
    links[rows, order[:, 0]] = np.minimum(enough, counts.max(axis=1)) if control is None else enough
    links = _with_second_arm(links, order, counts, reserved, control)
    return _raised(counts, np.maximum(least, links), reserved)


def topped_up(reserved: np.ndarray, owed: np.ndarray, size: int) -> np.ndarray:
    """Return `reserved` with each arm in turn raised to its `owed` pulls, up to `size` in all."""
    more = np.maximum(owed - reserved, 0)
    return reserved + np.diff(np.minimum(more.cumsum(), size - reserved.sum()), prepend=0)


def _ask(split: Splitter, size: int, reserved: np.ndarray, arms: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(arms), np.int64)
    counts[arms] = split(int(size), reserved, arms) if size and arms.sum() > 1 else size
    return counts


def _links(
    verdict: Verdict, in_play: np.ndarray, counts: np.ndarray, reserved: np.ndarray
) -> np.ndarray:
    """Return the fewest pulls that each arm needs for this batch to be comparable with the others.

    To compare anything, the batch needs two arms. To connect with all earlier batches, it needs one
    arm from each group of mutually comparable arms. That arm is the control if possible, or else
    the one with the most pulls in this batch, or else the one with the most results.
    """
    comparison, control = verdict.comparison, verdict.goal.control
    stats, size = comparison.raw.stats, counts.sum()
    order = _by_favour(counts, stats.pulls, control)
    order = order[in_play[order]]
    known = order[stats.pulls[order] > 0]
    if not len(known):  # no arm in play has a result yet, so prefer one with pending pulls
        known = order[np.argsort(stats.pending[order] == 0, kind="stable")[:1]]
    firsts = np.sort(np.unique(comparison.groups[known], return_index=True)[1])
    anchors = known[firsts][: size // 2]
    links, enough = np.zeros_like(counts), _link_size(size)
    links[anchors] = min(enough, size // 2 // len(anchors))
    for arm in anchors[anchors != control]:  # other arms of the same group can serve as the link
        if counts[comparison.groups == comparison.groups[arm]].sum() >= links[arm]:
            links[arm] = min(links[arm], counts[arm])
    return _with_second_arm(links[None], order[None], counts[None], reserved, control)[0]


def _link_size(size: int) -> int:
    return int(np.ceil(_LINK * size))


def _by_favour(counts: np.ndarray, pulls: np.ndarray, control: int | None) -> np.ndarray:
    """Return the arms in order of preference as links.

    The control comes first. The rest are ordered by their pulls in this batch (`counts`), and then
    by their results so far (`pulls`).
    """
    is_other = np.broadcast_to(np.arange(counts.shape[-1]) != control, counts.shape)
    return np.lexsort((-pulls, -counts, is_other))


def _with_second_arm(
    links: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    reserved: np.ndarray,
    control: int | None,
) -> np.ndarray:
    """Add a second arm to `links` wherever one arm has nearly the whole batch.

    `links`, `order` and `counts` each have a row for each batch.
    """
    size, most = counts[0].sum(), counts.argmax(axis=1)
    rows = np.flatnonzero(size - counts.max(axis=1) < _link_size(size))
    second = order[rows, (order[rows, 0] == most[rows]).astype(int)]
    links[rows, second] = np.maximum(links[rows, second], _link_size(size))
    # The user has already set the control's minimum share.
    if control is not None and reserved[control]:
        links[:, control] = 0
    return links


def _raised(counts: np.ndarray, floors: np.ndarray, reserved: np.ndarray) -> np.ndarray:
    """Return `counts` with each arm raised to its floor, taking the pulls from the other arms.

    If the floors do not all fit in the batch, only the reserved pulls are guaranteed, and the rest
    are divided in proportion to how far each floor exceeds them.
    """
    stands = (counts >= floors).all(axis=-1, keepdims=True)
    if stands.all():
        return counts
    size = counts.sum(axis=-1, keepdims=True)
    fits = floors.sum(axis=-1, keepdims=True) < size
    sure = np.where(fits, floors, reserved)
    weights = np.where(fits, np.maximum(counts - floors, 0), floors - reserved)
    raised = sure + _in_proportion(weights, size - sure.sum(axis=-1, keepdims=True), counts)
    return np.where(stands, counts, raised)


def _in_proportion(weights: np.ndarray, size: int | np.ndarray, pulls: np.ndarray) -> np.ndarray:
    return whole_pulls(np.atleast_2d(weights), size, np.atleast_2d(pulls)).reshape(weights.shape)


def equally(size: int, reserved: np.ndarray, arms: np.ndarray) -> np.ndarray:
    return _in_proportion(np.ones(arms.sum()), size, reserved[arms])


def seeks_verdict(agent: object) -> bool:
    """Return whether the split aims at a verdict, as with `TopTwoThompson` or with no agent."""
    return isinstance(agent, TopTwoThompson | None)


def _for_rivals(verdict: Verdict, rivals: list[int], agent: object, size: int) -> np.ndarray:
    """Return a minimum number of pulls for each arm that the verdict has not yet ruled out.

    Even an agent that aims at a verdict may neglect these arms. The verdict allows for extreme
    results not yet seen and for weak links between blocks, and the agent knows of neither. Once the
    runner-up is ruled out, the remaining rivals get most of the batch.
    """
    noise, leaders = verdict.comparison.noise, verdict.leaders
    floors = np.zeros(len(verdict.merits), np.int64)
    if not (leaders and rivals and seeks_verdict(agent) and noise.kind != "unknown"):
        return floors
    is_close = verdict.ranking[len(leaders)] in verdict.rivals
    if is_close and agent is not None and (noise.rates or noise.kind == "sigma"):
        # With rates or a known sigma, the agent is unsure about the same arms as the verdict is, so
        # it samples them unprompted.
        return floors
    share = int(np.ceil(size * (_FOR_RIVALS if is_close else 1 - _FOR_RIVALS)))
    floors[rivals] = _in_proportion(np.ones(len(rivals)), share, noise.stats.pulls[rivals])
    return floors


def where_in_doubt(verdict: Verdict) -> Splitter:
    """Return a splitter for finding the best several arms.

    It gives each arm pulls in proportion to how uncertain it is whether that arm belongs in the
    top.
    """
    doubts, pulls = verdict.doubts(), verdict.comparison.raw.stats.pulls
    doubts = np.fmax(doubts, 1e-300)  # the noise may be unknown, or all arms in doubt paused
    return lambda size, reserved, arms: _in_proportion(doubts[arms], size, pulls[arms])
