"""Where the level sweep sets its next level. This affects only the speed.

Its constants were tuned on the benchmarks' instances, by the rewards drawn and the scans made.
"""

import math

import numpy as np

from bandit_gym._core.jit import Record, Records, inline, record_type
from bandit_gym._engine.stepping import LONGEST_STRETCH
from bandit_gym.agents import WARMING_UP

STAGE = record_type(
    {
        "power": np.float64,  # the radius goes as pulls to the minus this
        "size": np.float64,  # the most that a stage aims for; it shrinks after a miss
        "gain": np.float64,  # corrects the aim by how the last stages went
        "lead": np.int64,  # the arm likeliest to run on without falling
        "swapped": np.bool_,  # it has just replaced another, after a miss
        # The next stage.
        "alone": np.bool_,  # the lead is on top, and runs down to the runner-up
        "level": np.float64,
        "want": np.float64,  # the pulls aimed for
        "lead_pulls": np.int64,  # the most for the lead
        "each_pulls": np.int64,  # for any other arm
        "all_pulls": np.int64,  # and for all arms together
        # How it went.
        "runaway": np.int64,  # an arm that had the most for one, and did not fall; or -1
        "held": np.bool_,  # the lead never fell, so the level was raised to its lowest index
    }
)


def new_stage(radii: np.ndarray) -> Records:
    stage, half = np.zeros(1, STAGE), len(radii) // 8
    with np.errstate(all="ignore"):
        stage["power"] = np.nan_to_num(np.log2(radii[half] / radii[2 * half]), nan=0.5).clip(0.1, 2)
    return stage


@inline
def _other_arms(arms: Records, lead: int) -> tuple[float, int, float]:
    """Of the arms but the lead: the highest index, their pulls, and their typical radius."""
    highest, pulls, slope = -math.inf, 0, 0.0
    for i in range(len(arms)):
        if i != lead:
            highest, pulls = max(highest, arms[i].index), pulls + arms[i].pulls
            slope += arms[i].pulls / arms[i].radius
    return highest, pulls, pulls / slope


@inline
def plan_stage(stage: Record, arms: Records, t: int, left: int, may_stop: bool) -> bool:
    """Plan a stage within the `left` pulls. False if single steps would do better."""
    rival, pulls, radius = _other_arms(arms, stage.lead)
    # A long stage that overshoots wastes more than an extra stage costs.
    share = 0.85 if left < 150 * len(arms) else 0.4
    stage.want = min(stage.size, share * left, 7.0 * t, LONGEST_STRETCH / 3)
    if max(rival, arms[stage.lead].index) > WARMING_UP or stage.want < len(arms):
        return False
    stage.runaway = -1
    stage.alone, stage.level = arms[stage.lead].index > rival, rival
    if stage.alone:  # its pulls are consecutive, so this stage may be cut short anywhere
        stage.all_pulls = min(left, int(stage.want) if may_stop else LONGEST_STRETCH)
        return True
    stage.level -= radius * (1 - (pulls / (pulls + stage.gain * stage.want)) ** stage.power)
    stage.lead_pulls = min(int(stage.want), left // 2)
    stage.each_pulls = int(stage.want * (1.5 + 2 / (len(arms) - 1)))
    stage.all_pulls = min(left, stage.lead_pulls + int(3 * stage.want))
    return stage.level < rival


@inline
def _busiest(arms: Records, moves: Records) -> tuple[int, int]:
    """The arm that a stage pulls most, and the stage's pulls in all."""
    busiest, most, total = 0, 0, 0
    for i in range(len(arms)):
        pulls = moves[i].pulls - arms[i].pulls
        busiest, most, total = (i if pulls > most else busiest), max(most, pulls), total + pulls
    return busiest, total


@inline
def learn_from(stage: Record, arms: Records, moves: Records, kept: bool) -> None:
    busiest, total = _busiest(arms, moves)
    swap = stage.runaway >= 0 and not stage.swapped  # the aim may do, with that arm as the lead
    stage.lead, stage.swapped = stage.runaway if stage.runaway >= 0 else busiest, swap
    if kept:
        _adapt(stage, total)
    elif not swap:
        stage.size = stage.want / 2


@inline
def _adapt(stage: Record, total: int) -> None:
    """After a stage that was kept, with `total` pulls."""
    if not stage.alone or total == stage.all_pulls:
        stage.size *= 2
    if not stage.alone and not stage.held:
        stage.gain = min(4.0, max(0.25, stage.gain * math.sqrt(stage.want / total)))
