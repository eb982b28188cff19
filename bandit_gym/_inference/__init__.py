"""The statistics of real results, as pure functions of arrays."""

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.blocks import Blocks, Cells
from bandit_gym._inference.comparison import Comparison
from bandit_gym._inference.differences import Differences, differences_from, relative
from bandit_gym._inference.drift import side_by_side
from bandit_gym._inference.goal import Goal, checked_top
from bandit_gym._inference.history import differences_over_time
from bandit_gym._inference.labels import by_arm, control_of, counts_by_arm, names_in
from bandit_gym._inference.noise import FALSE_ALARM, UNBOUNDED, NoiseModel, SigmaOrPooled, is_pooled
from bandit_gym._inference.screen import Screen
from bandit_gym._inference.shared_blocks import DISAGREE
from bandit_gym._inference.verdict import Verdict, judge
