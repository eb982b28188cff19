"""Equal pulls for every arm: the A/B/n test."""

from bandit_gym._core.jit import Record, Records
from bandit_gym.agents._base.phased import FOREVER, PhasedAgent


class RoundRobin(PhasedAgent):
    """Pulls the arms in turn, and recommends the highest mean."""

    _pulls_every_arm = _from_totals = True

    @staticmethod
    def _next_phase(s: Record, arms: Records) -> None:
        s.target = FOREVER
