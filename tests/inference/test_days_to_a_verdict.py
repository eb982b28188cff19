"""Daily looks in closed loop, with the product's own splits: how soon, and how often wrong."""

import runpy

import numpy as np
import pandas as pd
import pytest

from bandit_gym import advise
from bandit_gym._inference import ArmStatistics, NoiseModel
from helpers import ROOT, slow_except

SIMULATION = runpy.run_path(str(ROOT / "benchmarks" / "verdicts.py"))
RACES, TRAPS, watch = (SIMULATION[name] for name in ("RACES", "TRAPS", "watch"))
MOST_DAYS = {
    "3.3% and four at 3%": 35,
    "11% and 10%": 21,
    "21%, 18%, 18% and 15%": 18,
    "plates, SD estimated": 12,
}


@pytest.mark.slow
@pytest.mark.parametrize("split", ["equal", "default"])
@pytest.mark.parametrize("name", MOST_DAYS)
def test_the_median_day_of_a_verdict(name, split):
    found = watch(RACES[name]._replace(days=MOST_DAYS[name]), split, 61)
    assert found["median days"] <= MOST_DAYS[name]
    assert found["wrong"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("split", ["default", "Thompson"])
@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_seldom_gives_a_wrong_winner(name, split):
    wrong = watch(TRAPS[name]._replace(days=10), split, 40)["wrong"]
    assert wrong <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 40)


STEADY = {name: case for name, case in (RACES | TRAPS).items() if case.dated and not case.moved}
STEADY |= {name: case._replace(moved=None) for name, case in RACES.items() if "plates" in name}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in STEADY if "equal" not in name])
def test_each_arms_own_interval_holds_under_thompson_sampling(name):
    case, missed = STEADY[name]._replace(days=8, dated=False), set()

    def look(case, rows, split, seed):
        seen = ArmStatistics(range(len(case.means)))
        for arm in range(len(case.means)):
            own = rows[rows[:, 1] == arm]
            seen.add(arm, own[:, 3], own[:, 2].astype(int))
        noise = NoiseModel(seen, case.sigma)
        low, high = noise.intervals(0.05)
        if ((case.means < low) | (case.means > high)).any() and not noise.only_zeros:
            missed.add(seed)
        return SIMULATION["look"](case, rows, split, seed)

    outcomes = [SIMULATION["experiment"](case, "Thompson", seed, look) for seed in range(40)]
    assert len(missed) / 40 <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 40)
    assert not any(is_wrong for _, is_wrong in outcomes)


@pytest.mark.slow
def test_rising_rates_are_a_trap_for_pooled_totals():
    case = TRAPS["equal rates, rising 5% a day"]._replace(dated=False)
    assert watch(case, "Thompson", 20)["wrong"] > 0.5


def look_by_advise(case, rows, split, seed):
    table = pd.DataFrame(rows[:, :4], columns=["day", "arm", "count", "reward"])
    table = table.astype({"day": int, "arm": int, "count": int})
    roles = {"arm": "arm", "reward": "reward", "count": "count"}
    advice = advise(table, SIMULATION["SPLITS"][split], case.batch, seed=seed, columns=roles)
    return advice.winner and int(advice.winner), advice.table.next_pulls.to_numpy()


@pytest.mark.parametrize("name", slow_except(RACES, "3.6% and four at 3%, halved at weekends"))
def test_the_simulation_is_what_advise_does(name):
    case, run = RACES[name]._replace(sigma=None, dated=True), SIMULATION["experiment"]
    day, is_wrong = run(case, "default", 0)
    assert (day < case.days, is_wrong) == (True, False)
    assert run(case, "default", 0, look_by_advise) == (day, False)
