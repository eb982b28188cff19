"""Reasons to distrust scores."""

from collections.abc import Iterator

from bandit_gym._presentation import counted, listed, percent
from bandit_gym.experiments._scores.board import FEWEST_TRIALS, Board
from bandit_gym.experiments._scores.entry import Entry, Role


def share_pulled(board: Board, entry: Entry) -> float:
    """Return the least share of a case's horizon that an agent uses, on average over its trials."""
    played = (entry.tallies[case] for case in board.cases if case in entry.tallies)
    return min((tally.share_pulled for tally in played), default=1.0)


def doubts(board: Board) -> Iterator[str]:
    if board.rarely_failed:
        cut = f", as all are scored on the first {board.cut_at:,} trials" if board.cut_at else ""
        yield (
            f"an equal split does not fail often enough on {board.quoted(board.rarely_failed)} to "
            "be a unit, so failure scores grow with the number of trials. They still compare one "
            f"agent with another{cut}"
        )
    table = board.scores
    own = table[(table["kind"] == Role.OWN) & table["overall"].notna()]
    if len(few := own["trials"][own["trials"] < FEWEST_TRIALS]):
        yield (
            f"{listed(list(few.index))} played {counted(few.min(), 'trial')} a case, which is too "
            f"few to rank or to trust the intervals; play at least {FEWEST_TRIALS}"
        )
    shares = {name: share_pulled(board, board.entries[name]) for name in own.index}
    if early := [name for name, share in shares.items() if share < 1]:
        yield (
            f"{listed(early)} may stop early, using as little as {percent(min(shares.values()))} "
            "of a horizon. Regret ends at the stop, which favours it over agents that play on"
        )
