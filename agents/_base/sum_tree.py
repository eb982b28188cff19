"""A tree of sums over the arms' `weight` fields, for a weighted draw in O(log L).

Node k has the children 4k + 1 to 4k + 4. The inner nodes come first, and `arms[k]` holds the sums
of node k's children; the arms follow as the leaves. With four children the tree is half as deep as
with two, which halves the number of memory loads that must wait for one another.
"""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline

WEIGHT_FIELDS = {"weight": float, "sums": (np.float64, 4)}


@inline
def _inner_nodes(arms: Records) -> int:
    return (len(arms) + 1) // 3


@inline
def _subtotal(node: Record) -> float:
    return (node.sums[0] + node.sums[1]) + (node.sums[2] + node.sums[3])


@inline
def total_weight(arms: Records) -> float:
    return _subtotal(arms[0])


@inline
def resum(arms: Records, arm: int) -> None:
    """Update the sums above an arm whose weight has changed."""
    node, subtotal = _inner_nodes(arms) + arm, arms[arm].weight
    while node > 0:
        parent = arms[np.uint64((node - 1) >> 2)]
        parent.sums[(node - 1) & 3] = subtotal
        node, subtotal = (node - 1) >> 2, _subtotal(parent)


@inline
def sum_all(arms: Records) -> None:
    for arm in range(len(arms)):
        resum(arms, arm)


@inline
def pick(arms: Records, u: float) -> int:
    """Draw an arm with probability proportional to its weight, given a uniform `u` in [0, 1)."""
    node, rest, inner = 0, u * total_weight(arms), _inner_nodes(arms)
    while node < inner:
        sums = arms[np.uint64(node)].sums
        one, two = sums[0], sums[0] + sums[1]
        three = two + sums[2]
        node = 4 * node + 1 + (rest >= one) + (rest >= two) + (rest >= three)
        rest -= max(max(one * (rest >= one), two * (rest >= two)), three * (rest >= three))
    return min(node - inner, len(arms) - 1)  # rounding can reach an unused leaf
