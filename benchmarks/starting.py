"""How long a user's own compiled agent takes to start, once it has been compiled before."""

from collections.abc import Iterator

from measure import Row, python, seconds

CELL = """
import math, numba, bandit_gym
from bandit_gym import agents

WIDTH = 2.0

@numba.njit
def bonus(pulls):
    return math.sqrt(WIDTH / pulls)

class Mine(agents.RadiusAgent):
    @staticmethod
    def radius(s, pulls):
        return 2 * s.sigma * bonus(pulls)

bandit_gym.evaluate({agent}, trials=100, workers=1)
"""


def row(title: str, mine: float, built_in: float) -> Row:
    return Row(title, f"{mine:.3g} s", f"`UCBE`, {built_in:.3g} s", [mine / built_in], at_most=1.5)


def rows() -> Iterator[Row]:
    cells = [CELL.format(agent=agent) for agent in ("Mine()", "agents.UCBE(2)")]
    started = seconds(*(lambda cell=cell: python("-c", cell) for cell in cells))
    yield row("A user's compiled agent, in a second process", *started)
    rerun = seconds(*(lambda cell=cell: exec(cell, {"__name__": "__main__"}) for cell in cells))
    yield row("A user's compiled agent, in a cell run again", *rerun)
