from math import log

import numpy as np
import pytest
from scipy import stats

from bandit_gym import Grid, evaluate, frontier, plan
from bandit_gym import agents as a
from bandit_gym.experiments import _search
from bandit_gym.theory import bernoulli_family
from helpers import EpsilonGreedy


def test_the_frontier_sweeps_gamma_and_sigma_and_marks_what_is_not_dominated():
    result = frontier([a.BoBWLilUCB, a.RoundRobin()], n_arms=8, horizon=2000, trials=300)
    rows = list(result.points.itertuples())
    for row in rows:
        rivals = [(other.regret, other.failure) for other in rows]
        beaten = any(
            r <= row.regret and f <= row.failure and (r, f) != (row.regret, row.failure)
            for r, f in rivals
        )
        assert row.pareto != beaten
    assert len(result.pareto) > 1
    assert result.pareto.failure.is_monotonic_decreasing
    point = result.points.set_index("parameters").loc["sigma=0.05, gamma=0.01"]
    alone = evaluate(a.BoBWLilUCB(0.01, 0.05), n_arms=8, horizon=2000, trials=300).summary()
    assert point.regret == alone.regret.item()
    with pytest.raises(ValueError, match="worst_case=True"):
        result.lower_bound(0.01)


def test_the_worst_case_is_over_the_family():
    common = {"horizon": 500, "trials": 300}
    point = frontier(a.UCB1(), n_arms=3, gap=0.1, worst_case=True, **common).points.iloc[0]
    members = [evaluate(a.UCB1(), m, **common).summary() for m in bernoulli_family(3, 0.1)[:2]]
    assert point.regret == members[1].regret.item() > members[0].regret.item()
    assert point.failure == max(member.failure.item() for member in members)


@pytest.mark.parametrize(
    ("name", "horizon", "at_a_thousandth"),
    [
        ("Bernoulli", 2000, log(250) * 3 / 0.8),
        ("Gaussian", 10_000, log(250) * 3 / 0.2),
        ("ClippedGaussian", 4000, log(2000 / 65) * 3 / 10.3),
    ],
)
def test_no_worst_case_point_is_below_the_lower_bound(name, horizon, at_a_thousandth):
    agents = [a.Exp3P] if name == "ClippedGaussian" else [a.UCBE]
    result = frontier(
        agents, f"{name}Bandit-v0", n_arms=4, horizon=horizon, worst_case=True, trials=400
    )
    assert result.lower_bound(0.001) == pytest.approx(at_a_thousandth)
    bounds = result.points.failure_high.map(result.lower_bound)
    assert (result.points.regret_low > bounds).all()
    assert bounds.max() > 0


def test_default_agents_suit_the_env():
    adversarial = frontier(env="AdversarialBandit-v0", horizon=50, trials=5).points
    assert adversarial.query("agent == 'Exp3P'").parameters.str.startswith("gamma=").sum() == 8
    short = set(frontier(horizon=12, trials=5).points.agent)
    assert "UCBE" in short
    assert "SequentialHalving" not in short


def failure_of_equal_pulls(horizon):
    """Exactly, for means 0.6 and 0.4."""
    n = horizon // 2
    k, bad = np.arange(n + 1), stats.binom(n, 0.4)
    return np.sum(stats.binom(n, 0.6).pmf(k) * (bad.sf(k) + bad.pmf(k) / 2))


def test_the_smallest_horizon_against_the_exact_failure():
    result = plan([a.RoundRobin(), a.UCBE], means=[0.6, 0.4], failure=0.02)
    row = result.table.set_index("agent").loc["RoundRobin()"]
    assert (
        failure_of_equal_pulls(row.horizon) < 0.02 < failure_of_equal_pulls(int(row.horizon / 1.5))
    )
    assert row.regret == pytest.approx(0.1 * row.horizon, abs=0.1)
    assert (result.table.failure_high <= 0.02).all()
    assert result.best.horizon == result.table.horizon.min()
    assert "instance assumed" in str(result)


def test_a_fixed_budget_on_the_papers_instance():
    result = plan([a.BoBWLilUCB], n_arms=64, gap=0.1, horizon=40_000)
    assert result.best.regret <= 1400
    assert result.best.failure_high <= 0.01
    assert (
        result.table.query("regret_high < @result.best.regret_low").verdict != "more regret"
    ).all()


def test_the_choice_is_confirmed_on_fresh_trials():
    where = {"means": [0.6, 0.4], "horizon": 150}
    best = plan(a.UCB1(), failure=0.05, **where).best
    old, fresh = (evaluate(a.UCB1(), trials=2000, seed=seed, **where).summary() for seed in (0, 1))
    assert old.regret.item() != best.regret == fresh.regret.item()
    interval = stats.binomtest(round(best.failure * 2000), 2000).proportion_ci(1 - 0.05 / 3)
    assert best.failure_high == pytest.approx(interval.high)


def test_a_setting_that_passes_the_screening_by_luck_is_not_chosen(monkeypatch):
    class Wrong(EpsilonGreedy):
        act, recommend = (lambda self: 0), (lambda self: 1)

    monkeypatch.setattr(_search.Search, "_hopeless", lambda *_: False)
    result = plan({"wrong": Wrong(), "ucb": a.UCB1()}, means=[0.9, 0.1], horizon=20, failure=0.2)
    verdicts = result.table.set_index("agent").verdict
    assert verdicts.to_dict() == {"wrong": "not confirmed on fresh trials", "ucb": "confirmed"}


@pytest.mark.parametrize("limit", [{"horizon": 50}, {"max_horizon": 50}])
def test_it_says_when_nothing_meets_the_target(limit):
    result = plan([a.UCBE, a.SequentialHalving], n_arms=5, gap=0.01, **limit)
    assert result.best is None
    assert str(result).startswith("Nothing meets the target")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plan(failure=5), "failure must be in"),
        (lambda: plan(trials=100), "at least 477 trials"),
        (lambda: plan(horizon=10, max_horizon=20), "give one"),
        (lambda: plan(env="AdversarialBandit-v0"), "fixed horizon"),
        (lambda: frontier("BernoulliBandit-v0"), "first argument is the agents"),
        (lambda: frontier(means=[0.1, 0.2], worst_case=True), "no argument 'means'"),
        (lambda: Grid(a.UCBE, alfa=[1]), "did you mean 'alpha'"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
