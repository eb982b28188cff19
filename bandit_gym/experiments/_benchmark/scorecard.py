"""The scorecard: where the user's agents stand, the ranked table, and their worst cases."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bandit_gym._core.text import sentence
from bandit_gym._presentation import (
    Detail,
    Document,
    Figure,
    Table,
    counted,
    listed,
    percent,
    significant,
)
from bandit_gym.experiments._benchmark.standing import standing, subjects
from bandit_gym.experiments._scores.board import Board
from bandit_gym.experiments._scores.doubts import of_the_unit
from bandit_gym.experiments._scores.entry import Role
from bandit_gym.experiments._tables import GLOSSARY

_WORST_CASES = 3  # the most that are listed for an agent
_LOPSIDED = 1.4  # an interval's upper end over its value, from which a ± would mislead
_KEY = (
    "Regret and failure are geometric means over the cases, in units of an equal split, with 95% "
    "intervals; lower is better. Overall is the geometric mean of the two, and sets the rank. "
    "* marks those that no other setting beats on both, as measured."
)
_SWEPT = "A built-in agent's other settings get no rank, as they were picked on these same trials."


def scorecard(
    boards: Sequence[Board], detail: Detail, doubts: Sequence[str], skews: Sequence[str]
) -> Document:
    """Make the document. `skews` has each run's notes, of which the first stands for all."""
    tables = [ranked_table(board, every_row=detail.most_rows is None) for board in boards]
    behind = [list(_furthest_behind(board)) for board in boards]
    if len(boards) == 1:
        table, more = tables[0], behind[0]
    else:
        table, more = _ranks_by_suite(boards, tables), []
        for board, ranked, worst in zip(boards, tables, behind, strict=True):
            more += [replace(ranked, caption=f"Scores on {board.name}", left_out=""), *worst]
    warnings = [text for board in boards for text in (*of_the_unit(board), *_mismatches(board))]
    suites = listed([board.name for board in boards], len(boards))
    return Document(
        table,
        title=f"{'Scorecard' if len(boards) == 1 else 'Ranks'} on {suites}",
        conditions=[_conditions(board) for board in boards],
        answer=[standing(board, name) for board in boards for name in subjects(board)],
        warnings=list(map(sentence, [*doubts, *warnings])),
        notes=[*_notes(boards), *skews[:1]],
        more_tables=more,
        glossary=GLOSSARY,
        wrapped=True,
        figures=functools.partial(_figures, boards),
        plots_in_notebook=True,
    )


def ranked_table(board: Board, every_row: bool = False) -> Table:
    """List the agents, and those swept settings that are on the frontier."""
    scores = board.scores
    shown = scores[every_row | (scores["kind"] != Role.SWEPT) | scores["pareto"]]
    own = np.flatnonzero(shown["kind"] == Role.OWN)
    columns = {
        "rank": ["" if pd.isna(rank) else str(rank) for rank in shown["rank"]],
        "agent": list(shown.index),
        "regret": _with_margins(shown, "regret"),
        "failure": _with_margins(shown, "failure"),
        "overall": list(map(_score, shown["overall"])),
        "note": [_remark(board, name) for name in map(str, shown.index)],
    }
    return Table(
        columns,
        shown.reset_index(),
        chosen_row=int(own[0]) if len(own) else None,
        caption=f"{_KEY} {_SWEPT}" if (shown["kind"] == Role.SWEPT).any() else _KEY,
        left_out="every setting of the built-in agents" if len(shown) < len(scores) else "",
        compact=True,
    )


def _with_margins(scores: pd.DataFrame, name: str) -> list[str]:
    """Format scores with their margins or, where an interval is lopsided, with its ends."""
    cells = []
    for value, low, high in scores[[name, f"{name}_low", f"{name}_high"]].to_numpy():
        ends = f" ({_rounded(low)} to {_rounded(high)})"
        margin = ends if high > _LOPSIDED * value else f" ± {high - value:.3f}"
        cells.append(_score(value) + (margin if high - value >= 0.0005 else ""))
    return cells


def _score(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3f}" if value < 10 else f"{value:,.1f}"


def _rounded(end: float) -> str:
    return f"{end:.3f}" if end < 1 else f"{end:.2f}" if end < 10 else f"{end:,.0f}"


def _remark(board: Board, name: str) -> str:
    entry, row = board.entries[name], board.scores.loc[name]
    words = ["yours"] if entry.role is Role.OWN else []
    if pd.isna(row["overall"]):
        words.append("refuses" if entry.refusals else "no score")
    elif board.share_pulled(entry) < 1:
        words.append("may stop early")
    return f"{'*' if row['pareto'] else ''} {', '.join(words)}".strip()


def _ranks_by_suite(boards: Sequence[Board], tables: Sequence[Table]) -> Table:
    """List each agent's rank on each suite, in the order of their mean."""
    ranked = {b.name: b.scores[b.scores["kind"] != Role.SWEPT] for b in boards}
    ranks = pd.DataFrame({name: scores["rank"].astype(float) for name, scores in ranked.items()})
    ranks = ranks.loc[ranks.mean(axis=1).sort_values(kind="stable").index]
    columns = {"agent": list(ranks.index)} | {
        name: ["-" if np.isnan(rank) else f"{rank:.0f}" for rank in ranks[name]] for name in ranked
    }
    yours = {name for b in boards for name, x in b.entries.items() if x.role is Role.OWN}
    own = [k for k, agent in enumerate(ranks.index) if agent in yours]
    data = {board.name: table.data for board, table in zip(boards, tables, strict=True)}
    return Table(
        columns,
        pd.concat(data, names=["suite"]).reset_index("suite").reset_index(drop=True),
        chosen_row=own[0] if own else None,
        caption=f"Each agent's rank on each suite. In the tables below: {tables[0].caption}",
        left_out=tables[0].left_out,
        compact=True,
    )


def _furthest_behind(board: Board) -> Iterator[Table]:
    """For each of the user's agents, list the cases in which the best rival leads it most."""
    by_case = [board.only(case) for case in board.cases]  # each is scored once, for all the agents
    for name in subjects(board):
        if board.entries[name].role is not Role.OWN or pd.isna(board.scores.loc[name, "rank"]):
            continue
        rows = [row for alone in by_case if (row := _against_the_best(alone, name))]
        if rows:
            data = pd.DataFrame(rows).nlargest(_WORST_CASES, "behind")
            columns = {
                "case": [board.cases[case] for case in data["case"]],
                "regret": list(map(significant, data["regret"], [3] * len(data))),
                "failure": list(map(percent, data["failure"])),
                "best rival": list(data["rival"]),
                "its regret": list(map(significant, data["rival_regret"], [3] * len(data))),
                "its failure": list(map(percent, data["rival_failure"])),
            }
            caption = f"Where {name} is furthest behind on {board.name}"
            yield Table(columns, data, caption=caption, text_columns=["case", "best rival"])


def _against_the_best(board: Board, name: str) -> dict[str, object] | None:
    """On a board of one case, set an agent beside the best rival, if that is clearly ahead."""
    rivals = board.scores.query(f"kind == '{Role.BASELINE}' and note == ''").index
    if not len(rivals) or (ratio := board.compare(name, rivals[0])["overall"]).sign() != 1:
        return None
    points = board.points.set_index("agent")
    return {
        "case": next(iter(board.cases)),
        "behind": np.exp(ratio.value),
        **{measure: points.loc[name, measure] for measure in ("regret", "failure")},
        "rival": rivals[0],
        **{f"rival_{measure}": points.loc[rivals[0], measure] for measure in ("regret", "failure")},
    }


def _conditions(board: Board) -> str:
    played = board.scores[board.scores["trials"] > 0]
    text = f"{board.name}: {counted(len(board.cases), 'case')}"
    if set(board.cases) & set(board.drifting):
        text += ", scored on dynamic regret where the means drift"
    if not len(played):
        return f"{text}."
    usual = played["trials"].mode().iloc[0]
    text += f"; {counted(usual, 'trial')} of each"
    for trials, rows in played[played["trials"] != usual].groupby("trials"):
        text += f", but {trials:,} for {listed(list(rows.index))}"
    if played["trials"].nunique() > 1:
        return f"{text}. So their scores and ranks rest on different trials."
    return f"{text}."


def _notes(boards: Sequence[Board]) -> Iterator[str]:
    """Give each reason for a missing score or rank that the answer has not given."""
    said = set()
    for board in boards:
        table = board.scores.drop(subjects(board))
        unscored = table[(table["note"] != "") & (table["kind"] != Role.SWEPT)]
        for note, rows in unscored.groupby("note", sort=False):
            if names := [name for name in rows.index if name not in said]:
                said.update(names)
                who = names[0] if len(names) == 1 else f"each of {listed(names)}"
                yield sentence(f"On {board.name}, {who} {note}")
    for board in boards:
        if same := [name for name, entry in board.entries.items() if entry.is_as_shipped]:
            yield f"On {board.name}, {listed(same)} ran afresh, and matched the shipped results."


def _mismatches(board: Board) -> Iterator[str]:
    if other := [name for name, entry in board.entries.items() if entry.is_as_shipped is False]:
        yield (
            f"on {board.name}, {listed(other)} ran afresh, and did not match the shipped results; "
            "the table has the fresh ones"
        )


def _figures(boards: Sequence[Board]) -> list[Figure]:
    from bandit_gym.plots import scorecard_figures

    return [figure for board in boards for figure in scorecard_figures(board)]
