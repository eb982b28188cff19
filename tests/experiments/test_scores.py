"""`Study.scores`, against pandas on the trials and against simulations with known answers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bandit_gym import StatisticalWarning, Study, evaluate, load_results, run_study
from bandit_gym import agents as a
from bandit_gym.experiments._benchmark.built_in import BLOCK_ENDS
from bandit_gym.experiments._scores.tally import Tally, log_ratios
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings(
    "ignore:the regret", "ignore:an equal split does not fail", "ignore:the arms of"
)

CASES = """
trials = 200
horizons = [60, 120]

[instances.near]
means = [0.6, 0.5, 0.4]

[instances.many]
n_arms = 6
gap = 0.2
horizons = [90]
"""
AGENTS = "[agents.HeadStart]\nh = [0.1, 1, 3]\n"
EVEN = '[agents.even]\nclass = "RoundRobin"\n'


@pytest.fixture
def study(write):
    return lambda text, **how: run_study(write(text, "study.toml"), **how)


def by_hand(study, regret="regret"):
    trials = pd.concat({key: run.trials for key, run in study.results.items()})
    logs = []
    for _, rows in trials.groupby(level=[0, 1]):
        sums = rows.groupby("agent", observed=True)
        rate = (sums.failed.sum() + 0.5) / (sums.size() + 1)
        figures = pd.DataFrame({"regret": sums[regret].mean(), "failure": rate})
        logs.append(np.log(figures / figures.loc["even"]))
    return np.exp(sum(logs) / len(logs))


def test_scores_are_geometric_means_of_ratios_to_an_equal_split(study):
    result = study(CASES + AGENTS + EVEN)
    scores, expected = result.scores(), by_hand(result)
    for name, row in expected.iterrows():
        assert list(scores.loc[name, ["regret", "failure"]]) == pytest.approx(list(row))
        beaten = ((expected <= row).all(axis=1) & (expected < row).any(axis=1)).any()
        assert scores.pareto[name] == (not beaten)
    assert list(scores.index) == list(expected.prod(axis=1).sort_values().index)
    assert list(scores["rank"]) == [1, 2, 3, 4]
    assert set(scores.filter(regex="regret|failure|overall").loc["even"]) == {1}


def test_each_case_is_scored_alone(study):
    result = study(CASES + AGENTS + EVEN)
    row = result.scores(by_case=True).loc["near", 120, "HeadStart(h=1)"]
    summary = result.results["near", 120].summary()
    assert row.mean_regret == pytest.approx(summary.regret["HeadStart(h=1)"])
    assert row.failure_rate == summary.failure["HeadStart(h=1)"]
    assert row.regret == pytest.approx(row.mean_regret / 12)  # 40 pulls each at 0.1 and 0.2


def test_a_missing_equal_split_is_played_and_joins_no_table(study, tmp_path):
    expected = study(CASES + AGENTS + EVEN).scores().drop("even").filter(regex="regret|failure")
    alone = study(CASES + AGENTS, out=tmp_path / "saved")
    for each in (alone, load_results(tmp_path / "saved"), pickle.loads(pickle.dumps(alone))):
        pd.testing.assert_frame_equal(each.scores()[expected.columns], expected)
        assert all(len(run.agents) == 3 for run in each.results.values())


def test_a_study_stored_by_an_earlier_release_has_scores():
    with pytest.warns(StatisticalWarning, match="too few"):
        scores = load_results(ROOT / "tests" / "release" / "3a85b60" / "stored" / "study").scores()
    assert (scores.regret > 0).all()


def test_an_env_that_cannot_be_made_again_is_not_guessed(study, write, tmp_path):
    table = write("arm,mean\nA,0.6\nB,0.4\n")
    study(f'horizons = [60]\n[instances.x]\npath = "{table.name}"\n{AGENTS}', out=tmp_path / "o")
    assert len(load_results(tmp_path / "o").scores()) == 3
    write("arm,mean\nA,0.6\nB,0.5\n")
    by_user = Study({("x", 60): evaluate(a.HeadStart(1), horizon=60, trials=5)})
    for each in (load_results(tmp_path / "o"), by_user):
        with pytest.raises(ValueError, match=r"'x'.*add \[agents.RoundRobin\]"):
            each.scores()


def test_drifting_arms_are_scored_on_dynamic_regret(study):
    case = '[instances.x]\nenv = "DriftingBandit-v0"\nmeans = [[0.9, 0.1], [0.2, 0.8]]\n'
    result = study(f"trials = 100\nhorizons = [200]\n{case}{AGENTS}{EVEN}")
    expected = by_hand(result, "dynamic_regret").regret
    assert dict(result.scores().regret) == pytest.approx(dict(expected))


@pytest.mark.parametrize(
    "case",
    ["means = [0.5, 0.5]", 'env = "DriftingBandit-v0"\nmeans = [[0.2, 0.2], [0.7, 0.7]]'],
)
def test_cases_with_no_regret_to_divide_by_are_refused(study, case):
    with pytest.raises(ValueError, match="no regret on 'flat', so there is none to divide by"):
        study(f"{CASES}[instances.flat]\nhorizon = 50\n{case}\n{AGENTS}").scores()


def test_an_agent_with_no_regret_gets_no_score(study, write):
    code = (
        "class First:\n    reset = observe = lambda *_: None\n    act = recommend = lambda _: 0\n"
    )
    write(code, "always_first.py")
    result = study(f'{CASES}{EVEN}[agents.first]\nclass = "always_first:First"')
    with pytest.warns(StatisticalWarning, match="no score for first.*no positive regret.*near"):
        scores = result.scores()
    assert scores.loc["first", ["regret", "rank"]].isna().all()
    assert list(scores.pareto) == [True, False]


def test_few_trials_get_a_warning(study):
    with pytest.warns(StatisticalWarning, match="20 trials a case, which is too few to rank"):
        study(CASES.replace("200", "20") + AGENTS).scores()


def simulated(rng, trials, rates, scales, in_blocks):
    """Two agents' tallies. A trial's luck is shared by both of them, and by all the cases."""
    luck, sides = rng.normal(size=trials), []
    for rate, scale in zip(rates, scales, strict=True):
        noise = (2 * luck + rng.normal(size=(len(rate), trials))) / np.sqrt(5)
        failed = (noise > stats.norm.isf(rate)[:, None]).astype(int)
        ends = np.arange(1, trials + 1)
        each = [Tally(ends, scale * np.exp(x / 2), f) for x, f in zip(noise, failed, strict=True)]
        sides.append(
            [x.in_blocks(BLOCK_ENDS[trials >= BLOCK_ENDS]) for x in each] if in_blocks else each
        )
    return sides


@pytest.mark.parametrize("in_blocks", [False, True])
def test_intervals_cover_the_truth_95_times_in_100(in_blocks):
    rng, runs = np.random.default_rng(0), 600
    rates = np.array([[0.2, 0.1, 0.05, 0.3], [0.4, 0.15, 0.1, 0.3]])
    truth = {"regret": np.log(0.5), "failure": np.log(rates[0] / rates[1]).mean()}
    truth["overall"] = (truth["regret"] + truth["failure"]) / 2
    found = [log_ratios(*simulated(rng, 1000, rates, (1, 2), in_blocks)) for _ in range(runs)]
    for name, value in truth.items():
        covered = np.mean([abs(x[name].value - value) <= x[name].half_width for x in found])
        assert covered == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs)), name


def test_no_failures_do_not_pass_for_certainty():
    never, once = (Tally(np.arange(1, 501), np.ones(500), np.arange(500) < k) for k in (0, 1))
    ratio = log_ratios([never], [once])["failure"]
    assert ratio.value == pytest.approx(np.log(0.5 / 1.5))
    # Haldane's variance for the logarithm of a count is 1 / (count + 1/2).
    assert ratio.half_width == pytest.approx(1.965 * np.sqrt(1 / 0.5 + 1 / 1.5), rel=0.002)
    assert ratio.sign() == 0
