"""The next batch: the shares that are owed, the agent's split, and what keeps it comparable."""

from collections.abc import Callable

import numpy as np

from bandit_gym._inference import Verdict
from bandit_gym.agents import TopTwoThompson
from bandit_gym.envs import whole_pulls

# Splits so many pulls among the arms marked, given those already dealt. It returns a count for
# each of the arms marked.
Splitter = Callable[[int, np.ndarray, np.ndarray], np.ndarray]

SMALLEST_LINKED = 4  # a smaller batch has no room for a link

# Judgements.
_NEW = 0.1  # of the average arm's results: an arm with fewer has almost none
_LINK = 0.1  # of a batch, for each arm that joins it to earlier ones
_FOR_RIVALS = 0.25  # of a batch, shared by the arms that the verdict still has to rule out


def lay_out(
    verdict: Verdict, agent: object, split: Splitter, size: int, dealt: np.ndarray, linking: bool
) -> np.ndarray:
    """Pulls by arm: the `dealt` ones, and the rest by `split`, amended where it must be.

    `agent` is behind `split`, or is None if no agent is. With `linking` the batch will be a block,
    and is made comparable with the earlier ones.
    """
    stats, in_play = verdict.comparison.raw.stats, verdict.in_play
    counts = dealt + _ask(split, size - dealt.sum(), dealt, in_play)

    # An agent would pour the batch into an arm that is new, or only a stray label.
    equal = max(1, size // in_play.sum())
    is_new = new_arms(stats.pulls, stats.pulls[in_play].mean(), equal)
    limits = np.where(is_new, np.maximum(equal, dealt), size)
    if (counts > limits).any():
        counts = np.where(is_new, np.minimum(counts, limits), dealt)
        counts += _ask(split, size - counts.sum(), counts, in_play & ~is_new)

    floors = np.maximum(dealt, np.minimum(_for_rivals(verdict, agent, size), limits))
    counts = _raised(counts, floors, dealt)
    if not linking or size < SMALLEST_LINKED:
        return counts
    links = np.minimum(_links(verdict, counts, dealt), limits)
    return _raised(counts, np.maximum(dealt, links), dealt)


def new_arms(pulls: np.ndarray, average: np.ndarray | float, equal: int) -> np.ndarray:
    """Marks the arms with almost no results, where an `equal` share of a batch is so many."""
    return pulls < np.minimum(equal, _NEW * average)


def lay_out_plainly(
    counts: np.ndarray, dealt: np.ndarray, pulls: np.ndarray, control: int | None
) -> np.ndarray:
    """What `lay_out` makes of each row of `counts`, where the verdict has no say in it.

    That is where all arms are in play and linked, none is new, and no rival is owed pulls.
    """
    order, links = _by_favour(counts, pulls, control), np.zeros_like(counts)
    rows, enough = np.arange(len(counts)), _link_size(counts[0].sum())
    links[rows, order[:, 0]] = np.minimum(enough, counts.max(axis=1)) if control is None else enough
    links = _with_second_arm(links, order, counts, dealt, control)
    return _raised(counts, np.maximum(dealt, links), dealt)


def topped_up(dealt: np.ndarray, owed: np.ndarray, size: int) -> np.ndarray:
    """`dealt`, raised to `owed` for as many arms as a batch of `size` has room for."""
    more = np.maximum(owed - dealt, 0)
    return dealt + np.diff(np.minimum(more.cumsum(), size - dealt.sum()), prepend=0)


def _ask(split: Splitter, size: int, dealt: np.ndarray, arms: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(arms), np.int64)
    counts[arms] = split(int(size), dealt, arms) if size and arms.sum() > 1 else size
    return counts


def _links(verdict: Verdict, counts: np.ndarray, dealt: np.ndarray) -> np.ndarray:
    """The least pulls by arm for a batch to say something, and to join all the earlier ones.

    It needs two arms, and one from each group that can be compared: the control, or else the one
    that the batch favours or that is best known.
    """
    comparison, control = verdict.comparison, verdict.goal.control
    stats, size = comparison.raw.stats, counts.sum()
    order = _by_favour(counts, stats.pulls, control)
    order = order[verdict.in_play[order]]
    known = order[stats.pulls[order] > 0]
    if not len(known):  # whatever came before is still pending
        known = order[np.argsort(stats.pending[order] == 0, kind="stable")[:1]]
    firsts = np.sort(np.unique(comparison.groups[known], return_index=True)[1])
    anchors = known[firsts][: size // 2]
    links, enough = np.zeros_like(counts), _link_size(size)
    links[anchors] = min(enough, size // 2 // len(anchors))
    for arm in anchors[anchors != control]:  # several arms of its group may do its work
        if counts[comparison.groups == comparison.groups[arm]].sum() >= links[arm]:
            links[arm] = min(links[arm], counts[arm])
    return _with_second_arm(links[None], order[None], counts[None], dealt, control)[0]


def _link_size(size: int) -> int:
    return int(np.ceil(_LINK * size))


def _by_favour(counts: np.ndarray, pulls: np.ndarray, control: int | None) -> np.ndarray:
    """The arms in the order that they are chosen as links."""
    is_other = np.broadcast_to(np.arange(counts.shape[-1]) != control, counts.shape)
    return np.lexsort((-pulls, -counts, is_other))


def _with_second_arm(
    links: np.ndarray, order: np.ndarray, counts: np.ndarray, dealt: np.ndarray, control: int | None
) -> np.ndarray:
    """Each has a row for each batch."""
    size, most = counts[0].sum(), counts.argmax(axis=1)
    rows = np.flatnonzero(size - counts.max(axis=1) < _link_size(size))
    second = order[rows, (order[rows, 0] == most[rows]).astype(int)]
    links[rows, second] = np.maximum(links[rows, second], _link_size(size))
    if control is not None and dealt[control]:  # the user has said how much it gets
        links[:, control] = 0
    return links


def _raised(counts: np.ndarray, floors: np.ndarray, dealt: np.ndarray) -> np.ndarray:
    """With each at its floor or above, at the others' expense. Only `dealt` is sure to fit."""
    stands = (counts >= floors).all(axis=-1, keepdims=True)
    if stands.all():
        return counts
    size = counts.sum(axis=-1, keepdims=True)
    fits = floors.sum(axis=-1, keepdims=True) < size
    sure = np.where(fits, floors, dealt)
    weights = np.where(fits, np.maximum(counts - floors, 0), floors - dealt)
    raised = sure + _in_proportion(weights, size - sure.sum(axis=-1, keepdims=True), counts)
    return np.where(stands, counts, raised)


def _in_proportion(weights: np.ndarray, size: int | np.ndarray, pulls: np.ndarray) -> np.ndarray:
    return whole_pulls(np.atleast_2d(weights), size, np.atleast_2d(pulls)).reshape(weights.shape)


def equally(size: int, dealt: np.ndarray, arms: np.ndarray) -> np.ndarray:
    return _in_proportion(np.ones(arms.sum()), size, dealt[arms])


def seeks_verdict(agent: object) -> bool:
    return isinstance(agent, TopTwoThompson | None)


def _for_rivals(verdict: Verdict, agent: object, size: int) -> np.ndarray:
    """Some pulls for each arm not yet ruled out, which an agent that seeks a verdict may neglect.

    It knows nothing of far results yet to come, nor of weak links between blocks, and the verdict
    allows for both. Once the runner-up is ruled out, the rest get most of the batch.
    """
    noise, rivals, leaders = verdict.comparison.noise, verdict.rivals, verdict.leaders
    floors = np.zeros(len(verdict.merits), np.int64)
    if not (leaders and rivals and seeks_verdict(agent) and noise.kind != "unknown"):
        return floors
    is_close = verdict.ranking[len(leaders)] in rivals
    if is_close and agent is not None and (noise.rates or noise.kind == "sigma"):
        return floors  # its own doubts are the verdict's
    share = int(np.ceil(size * (_FOR_RIVALS if is_close else 1 - _FOR_RIVALS)))
    floors[rivals] = _in_proportion(np.ones(len(rivals)), share, noise.stats.pulls[rivals])
    return floors


def where_in_doubt(verdict: Verdict) -> Splitter:
    """For a top of several: by how unsure each arm's side of the line is."""
    doubts, pulls = verdict.doubts(), verdict.comparison.raw.stats.pulls
    return lambda size, dealt, arms: _in_proportion(doubts[arms], size, pulls[arms])
