"""An interval covers the truth, or says that it needs more trials."""

import math
import warnings

import numpy as np
import pytest
from scipy import stats

from bandit_gym import Results, StatisticalWarning, evaluate
from bandit_gym import agents as a
from bandit_gym._core import statistics

LOCKS = {"means": [0.7, 0.4], "horizon": 600, "workers": 1}
RUNS = 300
LEAST = 0.95 - 3 * math.sqrt(0.95 * 0.05 / RUNS)


def runs(agent, trials, **env):
    """The true mean regret, and many runs of `trials` cut from one long one."""
    whole = evaluate({"x": agent}, trials=max(30_000, RUNS * trials), traced=0, **env)
    manifest = {"env": whole._env, "experiment": {"seed": 0}, "agents": whole._entries}
    rows = whole._rows["x"]
    cuts = ({k: v[i * trials :][:trials] for k, v in rows.items()} for i in range(RUNS))
    return rows["regret"].mean(), [Results(manifest, {"x": {0: cut}}, trials) for cut in cuts]


def judge(truth, results):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        row = results.summary().iloc[0]
    return row.regret_low <= truth <= row.regret_high, bool(caught)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agent", "means", "trials"),
    [(a.UCBE(0.5), [0.7, 0.4], 30), (a.UCBE(0.5), [0.7, 0.4], 100), (a.UCBE(0.1), [0.9, 0.3], 30)],
)
def test_an_agent_that_locks_on_is_covered_or_flagged(agent, means, trials):
    truth, samples = runs(agent, trials, **LOCKS | {"means": means})
    covered, warned = np.transpose([judge(truth, results) for results in samples])
    assert covered.mean() < LEAST < (covered | warned).mean()


@pytest.mark.slow
@pytest.mark.parametrize("trials", [10, 100])
def test_an_ordinary_agent_is_covered_in_silence(trials):
    truth, samples = runs(a.UCBE(), trials, **LOCKS)
    covered, warned = np.transpose([judge(truth, results) for results in samples])
    assert covered.mean() > LEAST
    assert warned.mean() < 0.01


def test_every_table_says_so_until_there_are_enough_trials(cli, recwarn):
    agents = {"greedy": a.UCBE(0.5), "safe": a.UCBE()}
    many = evaluate(agents, trials=3000, **LOCKS)
    many.summary(), many.compare(*agents)
    assert not recwarn
    with pytest.warns(StatisticalWarning, match=r"greedy.*skewed.*traced="):
        many.curves()
    few = evaluate(agents, trials=100, **LOCKS)
    for table in (few.summary, lambda: few.compare(*agents)):
        with pytest.warns(StatisticalWarning, match=r"greedy.*skewed.*more trials"):
            table()
    assert "more trials" in repr(few)
    _, out, err = cli("run", "-a", "UCBE(0.5)", "--means", "0.7,0.4", "-T", 600, "--trials", 100)
    assert "more trials" in out + err


def test_no_failure_seen_leaves_room_for_the_worst_gap():
    results = evaluate([a.UCBE(), a.UCBE(9)], means=[0.9, 0.3, 0.1], trials=50)
    row = results.compare(*results.agents).loc["simple_regret"]
    reach = 0.8 * stats.chi2.ppf(0.975, 2) / 2 / 50  # Poisson's exact bound for no event
    assert tuple(row) == pytest.approx((0, -reach, reach))


@pytest.mark.parametrize(
    "chances", [(0.01, 0, 0, 0), (0.02, 0.003, 0.01, 0), (0.3, 0.005, 0.2, 0), (0.3, 0.1, 0.2, 0.1)]
)
def test_the_interval_for_simple_regret_covers(chances):
    rng, costs = np.random.default_rng(0), np.array([0.05, 0.5, -0.05, -0.5, 0])
    chances = [*chances, 1 - sum(chances)]
    samples = rng.choice(costs, (RUNS, 100), p=chances)
    _, low, high = np.transpose([statistics.paired_rare_costs(each, 0.5) for each in samples])
    assert np.mean((low <= costs @ chances) & (costs @ chances <= high)) > LEAST
