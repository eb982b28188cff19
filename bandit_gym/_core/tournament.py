"""A tournament tree over the arms' `index` fields, for an argmax in O(log L).

Node k has the children 2k and 2k + 1. Nodes 1 to L - 1 are stored in `arms[k]`, and node L + i
is arm i itself.
"""

from bandit_gym._core.jit import Records, inline


@inline
def _winner(arms: Records, node: int) -> int:
    return node - len(arms) if node >= len(arms) else arms[node].winner


@inline
def _better(arms: Records, i: int, j: int) -> int:
    first, second = arms[i].index, arms[j].index
    return i if (first > second) | ((first == second) & (i < j)) else j


@inline
def top(arms: Records) -> int:
    """Return the first arm with the highest `index`."""
    return arms[1].winner


@inline
def rank_all(arms: Records) -> None:
    for node in range(len(arms) - 1, 0, -1):
        arms[node].winner = _better(arms, _winner(arms, 2 * node), _winner(arms, 2 * node + 1))


@inline
def rerank(arms: Records, arm: int) -> None:
    """Update the tree after one arm's `index` has changed."""
    node, winner = len(arms) + arm, arm
    while node > 1:
        winner = _better(arms, winner, _winner(arms, node ^ 1))
        node >>= 1
        arms[node].winner = winner
