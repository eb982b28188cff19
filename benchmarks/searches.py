"""How many calls `find_best(stop_early=True)` needs for a winner, with shared cases and without.

A prompt of skill s gets a question of difficulty d right with probability logistic(s - d). Without
cases, each call draws a question of its own.

    python benchmarks/searches.py [TRIALS] [A WORD OF A ROW'S NAME]
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
from loky import get_reusable_executor
from scipy import special

from bandit_gym import find_best

BUDGET, BATCH_SIZE = 20_000, 8


class Row(NamedTuple):
    """One scenario: a set of prompts, and the questions that they are scored on.

    Attributes:
        skills: each prompt's skill, highest first.
        spread: the standard deviation of the questions' difficulties.
        graded: whether a score is the probability of a right answer plus noise, not just 0 or 1.
        reward_range: as given to `find_best`.
    """

    skills: tuple[float, ...]
    spread: float
    graded: bool = False
    budget: int = BUDGET
    reward_range: tuple[float, float] | None = None


ROWS = {
    "three prompts, very unequal questions": Row((1, 0, 0), 6),
    "three prompts, unequal questions": Row((0.7, 0, 0), 3),
    "three prompts, questions all alike": Row((0.4, 0, 0), 0),
    "eight prompts, very unequal questions": Row((1, 0, -0.5, -1, -2, -3, -4, -6), 6),
    "graded answers, very unequal questions": Row((1, 0, 0), 6, graded=True),
    "graded answers, range given": Row((1, 0, 0), 6, graded=True, reward_range=(0, 1)),
    "two equal prompts": Row((0, 0), 3, budget=2000),
    "four equal prompts, graded": Row((0, 0, 0, 0), 3, graded=True, budget=2000),
}


def search(row: Row, paired: bool, seed: int) -> tuple[int, bool, bool]:
    """Run one search, and return its calls, whether it named a winner, and whether wrongly."""
    rng = np.random.default_rng([seed, paired])
    difficulties = rng.normal(0, row.spread, row.budget)

    def score(arm: int, question: int | None = None) -> float:
        difficulty = rng.normal(0, row.spread) if question is None else difficulties[question]
        chance = special.expit(row.skills[arm] - difficulty)
        return rng.binomial(10, chance) / 10 if row.graded else rng.random() < chance

    warnings.simplefilter("ignore")
    cases, arms = range(row.budget) if paired else None, range(len(row.skills))
    options = {"reward_range": row.reward_range, "batch_size": BATCH_SIZE, "seed": seed}
    report = find_best(score, arms, row.budget, cases=cases, stop_early=True, **options)
    is_right = report.winner == 0 and row.skills[0] > row.skills[1]
    return report.table.pulls.sum(), report.has_winner, report.has_winner and not is_right


def main(trials: int = 100, word: str = "") -> None:
    pool = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    for name, row in ROWS.items():
        for paired in (False, True) if word in name else ():
            found = pool.map(search, [row] * trials, [paired] * trials, range(trials))
            calls, won, wrong = np.array(list(found)).T
            print(
                f"{name}, {'with' if paired else 'without'} cases: median {np.median(calls):,.0f} "
                f"calls, mean {calls.mean():,.0f}; a winner in {won.mean():.1%}, a wrong one in "
                f"{wrong.mean():.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
