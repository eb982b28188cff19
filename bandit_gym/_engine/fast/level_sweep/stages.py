"""Planning the level sweep's stages. The choices made here affect the speed, never the results.

A stage aims for a number of pulls, and sets its level where the fall in the radii should bring the
indices after that many. The aim grows after a stage is kept, and shrinks after one is discarded.
The constants were tuned on the benchmarks' instances, by counting the rewards drawn and scans made.
"""

import math

import numpy as np

from bandit_gym._core.jit import Record, Records, inline, record_type
from bandit_gym._engine.stepping import LONGEST_STRETCH
from bandit_gym.agents import WARMING_UP

STAGE = record_type(
    {
        "power": np.float64,  # the radius is roughly proportional to pulls ** -power
        "size": np.float64,  # the most pulls that a stage may aim for
        "gain": np.float64,  # scales the aim, as recent stages made too few or too many pulls
        "lead": np.int64,  # the arm whose index is likeliest to stay above the level
        "swapped": np.bool_,  # the lead has just been replaced by a discarded stage's runaway
        # The plan for the next stage.
        "alone": np.bool_,  # only the lead is pulled, from the top down to the runner-up's index
        "level": np.float64,
        "want": np.float64,  # the pulls aimed for
        "lead_pulls": np.int64,  # the limit on the lead's pulls
        "each_pulls": np.int64,  # the limit on each other arm's pulls
        "all_pulls": np.int64,  # the limit on all the arms' pulls together
        # How the stage went.
        "runaway": np.int64,  # an arm that used up `each_pulls` and stayed above the level; or -1
        "held": np.bool_,  # the lead never fell, so the level was raised to its lowest index
    }
)


def new_stage(radii: np.ndarray) -> Records:
    """Return an array of one `STAGE` record, with its `power` estimated from the table of radii."""
    stage, half = np.zeros(1, STAGE), len(radii) // 8
    with np.errstate(all="ignore"):
        stage["power"] = np.nan_to_num(np.log2(radii[half] / radii[2 * half]), nan=0.5).clip(0.1, 2)
    return stage


@inline
def _other_arms(arms: Records, lead: int) -> tuple[float, int, float]:
    """Return the highest index, total pulls and typical radius of the arms other than the lead."""
    highest, pulls, slope = -math.inf, 0, 0.0
    for i in range(len(arms)):
        if i != lead:
            highest, pulls = max(highest, arms[i].index), pulls + arms[i].pulls
            slope += arms[i].pulls / arms[i].radius
    return highest, pulls, pulls / slope


@inline
def plan_stage(stage: Record, arms: Records, t: int, left: int, may_stop: bool) -> bool:
    """Plan a stage of at most `left` pulls. Return False if single pulls would do better.

    `t` is the time now, and `may_stop` says whether the agent has a stopping rule.
    """
    rival, pulls, radius = _other_arms(arms, stage.lead)
    # A long stage that overshoots wastes more than an extra stage costs.
    share = 0.85 if left < 150 * len(arms) else 0.4
    stage.want = min(stage.size, share * left, 7.0 * t, LONGEST_STRETCH / 3)
    if max(rival, arms[stage.lead].index) > WARMING_UP or stage.want < len(arms):
        return False
    stage.runaway = -1
    stage.alone, stage.level = arms[stage.lead].index > rival, rival
    if stage.alone:  # the plain path makes these pulls in a row, so the stage can end anywhere
        stage.all_pulls = min(left, int(stage.want) if may_stop else LONGEST_STRETCH)
        return True
    stage.level -= radius * (1 - (pulls / (pulls + stage.gain * stage.want)) ** stage.power)
    stage.lead_pulls = min(int(stage.want), left // 2)
    stage.each_pulls = int(stage.want * (1.5 + 2 / (len(arms) - 1)))
    stage.all_pulls = min(left, stage.lead_pulls + int(3 * stage.want))
    return stage.level < rival


@inline
def _busiest(arms: Records, moves: Records) -> tuple[int, int]:
    """Return the arm that a stage pulls most, and the stage's total number of pulls."""
    busiest, most, total = 0, 0, 0
    for i in range(len(arms)):
        pulls = moves[i].pulls - arms[i].pulls
        busiest, most, total = (i if pulls > most else busiest), max(most, pulls), total + pulls
    return busiest, total


@inline
def learn_from(stage: Record, arms: Records, moves: Records, kept: bool) -> None:
    """Choose the next lead and adjust the aim, given a stage and whether it was kept."""
    busiest, total = _busiest(arms, moves)
    # After a runaway, try the same aim once more with that arm as the lead, before shrinking it.
    swap = stage.runaway >= 0 and not stage.swapped
    stage.lead, stage.swapped = stage.runaway if stage.runaway >= 0 else busiest, swap
    if kept:
        _adapt(stage, total)
    elif not swap:
        stage.size = stage.want / 2


@inline
def _adapt(stage: Record, total: int) -> None:
    """Adjust `size` and `gain` after a stage that made `total` pulls and was kept."""
    if not stage.alone or total == stage.all_pulls:
        stage.size *= 2
    if not stage.alone and not stage.held:
        stage.gain = min(4.0, max(0.25, stage.gain * math.sqrt(stage.want / total)))
