"""Reasons to distrust scores, as sentences."""

from collections.abc import Iterable, Iterator, Mapping

from bandit_gym._engine import ResolvedEnv
from bandit_gym._presentation import listed
from bandit_gym.agents import is_compiled
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._scores.board import Board
from bandit_gym.experiments._scores.entry import Role
from bandit_gym.experiments._study_file import Key


def of_the_unit(board: Board) -> Iterator[str]:
    if board.rarely_failed:
        cut = f", as all are scored on the first {board.cut_at:,} trials" if board.cut_at else ""
        yield (
            f"an equal split does not fail often enough on {board.quoted(board.rarely_failed)} to "
            "be a unit, so failure scores depend on the number of trials. They still compare one "
            f"agent with another{cut}"
        )


def of_the_agents(board: Board) -> Iterator[str]:
    """Say why any of the user's agents has no score or no rank."""
    own = board.scores[(board.scores["kind"] == Role.OWN) & (board.scores["note"] != "")]
    for note, rows in own.groupby("note", sort=False):
        lack = "score" if rows["overall"].isna().all() else "rank"
        who = "it" if len(rows) == 1 else "each"
        yield f"no {lack} for {listed(list(rows.index))}, as {who} {note}"


def of_the_order(envs: Mapping[Key, ResolvedEnv], agents: Iterable[NamedAgent]) -> list[str]:
    """Point out unshuffled arms, unless every agent is compiled, and so orders them at random."""
    fixed = {
        f'"{name}"': 0 for (name, _), env in envs.items() if env.setting.predictable_best_arms()
    }
    if not fixed or not (names := [each.name for each in agents if not is_compiled(each.agent)]):
        return []
    return [
        f"the arms of {listed(list(fixed))} are in the same order in every trial, which can decide "
        f"the scores of {listed(names)}; give each such instance shuffle = true"
    ]
