"""Where an agent stands, in words. Each claim about two agents holds at 95%, on paired trials."""

import pandas as pd

from bandit_gym._core.text import sentence
from bandit_gym._presentation import counted, listed, ordinal
from bandit_gym.experiments._scores.board import Board
from bandit_gym.experiments._scores.entry import Role
from bandit_gym.experiments._scores.tally import LogRatio

Ratios = dict[str, dict[str, LogRatio]]  # an agent's over each other's, by name and then measure


def subjects(board: Board) -> list[str]:
    """Name the best setting of each of the user's agents or, with none, the first in rank."""
    table = board.scores.sort_values("rank", kind="stable")
    own = table[table["kind"] == Role.OWN].drop_duplicates("family")
    return list(own.index if len(own) else table.index[table["kind"] != Role.SWEPT][:1])


def standing(board: Board, name: str) -> str:
    table = board.scores
    row, place = table.loc[name].to_dict(), f"On {board.name}, {name}"
    if pd.isna(row["overall"]):
        return sentence(f"{place} has no score, as it {row['note']}")
    figures = (
        f"{_figure(row['regret'])} times an equal split's regret and "
        f"{_figure(row['failure'])} times its failure"
    )
    if row["note"]:
        return sentence(f"{place} has no rank, as it {row['note']}. It had {figures}")
    settings = table["family"].eq(row["family"]).sum()
    if row["kind"] == Role.OWN and settings > 1:
        place += f", the best of its {settings} settings,"
    others = table[table["note"] == ""].drop(name)
    ratios = {other: board.compare(name, other) for other in others.index}
    ranked = {other: ratios[other] for other in others.index[others["rank"].notna()]}
    swept = {other: ratio for other, ratio in ratios.items() if other not in ranked}
    first = f"{place} ranks {ordinal(row['rank'])} of {len(ranked) + 1}, with {figures}."
    rest = [_level_with(row["rank"], ranked), _beaten_by(ranked, swept)]
    return " ".join(filter(None, [first, *rest]))


def _level_with(rank: int, ranked: Ratios) -> str:
    signs = {other: ratio["overall"].sign() for other, ratio in ranked.items()}
    level = [other for other, sign in signs.items() if not sign]
    level.sort(key=lambda x: abs(ranked[x]["regret"].value) + abs(ranked[x]["failure"].value))
    if not level:
        return ""
    ahead = sum(sign == 1 for sign in signs.values())
    best, worst = min(rank, ahead + 1), max(rank, ahead + len(level) + 1)
    return (
        f"In rank it cannot be told apart from {listed(level, 4)}, so it may be from "
        f"{ordinal(best)} to {ordinal(worst)}."
    )


def _beaten_by(ranked: Ratios, swept: Ratios) -> str:
    def ahead(ratios: Ratios) -> list[str]:
        return [x for x, r in ratios.items() if r["regret"].sign() == r["failure"].sign() == 1]

    if names := ahead(ranked):
        return f"It is beaten on both scores by {listed(names, 4)}."
    if names := ahead(swept):
        return (
            f"No ranked agent is shown to beat it on both scores, but it is beaten by "
            f"{counted(len(names), 'swept setting')}, led by {names[0]}."
        )
    return "No other agent is shown to beat it on both scores." if ranked else ""


def _figure(score: float) -> str:
    return f"{score:,.0f}" if score >= 10 else f"{score:.2f}" if score >= 0.1 else f"{score:.2g}"
