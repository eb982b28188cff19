"""Where an agent stands, in words. Each claim about two agents holds at 95%, on paired trials."""

from collections.abc import Iterator

import pandas as pd

from bandit_gym._core.text import sentence
from bandit_gym._presentation import counted, listed, ordinal
from bandit_gym.experiments._scores.board import FEWEST_TRIALS, Board
from bandit_gym.experiments._scores.entry import Role


def subjects(board: Board) -> list[str]:
    """Name the best setting of each of the user's agents or, with none, the first in rank."""
    table = board.scores
    own = table[table["kind"] == Role.OWN].drop_duplicates("family")
    return list(own.index if len(own) else table.index[table["kind"] != Role.SWEPT][:1])


def standing(board: Board, name: str) -> str:
    table = board.scores
    row, place = table.loc[name].to_dict(), f"On {board.name}, {name}"
    if row["note"]:
        return sentence(f"{place} has no score, as it {row['note']}")
    figures = (
        f"{_figure(row['regret'])} times an equal split's regret and "
        f"{_figure(row['failure'])} times its failure"
    )
    if row["trials"] < FEWEST_TRIALS:
        return f"{place} had {figures}, but played too few trials to rank."
    settings = table["family"].eq(row["family"]).sum()
    if row["kind"] == Role.OWN and settings > 1:
        place += f", the best of its {settings} settings,"
    first = f"{place} ranks {ordinal(row['rank'])} of {table['rank'].count()}, with {figures}."
    others = table[table["overall"].notna() & (table["family"] != row["family"])]
    return " ".join([first, *_against(board, name, others)])


def _against(board: Board, name: str, others: pd.DataFrame) -> Iterator[str]:
    ratios = {other: board.compare(name, other) for other in others.index}
    swept = set(others.index[others["kind"] == Role.SWEPT])
    level = [x for x, ratio in ratios.items() if x not in swept and not ratio["overall"].sign()]
    if level:
        level.sort(key=lambda x: abs(ratios[x]["regret"].value) + abs(ratios[x]["failure"].value))
        yield f"In rank it cannot be told apart from {listed(level, 4)}."
    ahead = [x for x, r in ratios.items() if r["regret"].sign() == r["failure"].sign() == 1]
    if ranked := [x for x in ahead if x not in swept]:
        yield f"It is beaten on both by {listed(ranked, 4)}."
    elif ahead:
        yield (
            f"No ranked agent is shown to beat it on both, but it is beaten by "
            f"{counted(len(ahead), 'swept setting')}, led by {ahead[0]}."
        )
    elif ratios:
        yield "No other agent is shown to beat it on both."


def _figure(score: float) -> str:
    return f"{score:,.0f}" if score >= 10 else f"{score:.2f}" if score >= 0.1 else f"{score:.2g}"
