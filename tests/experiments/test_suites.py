"""The suites, and the built-in agents' results that ship with them."""

import hashlib
import runpy

import numpy as np
import pytest

from bandit_gym import agents as a
from bandit_gym import benchmark, evaluate
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._benchmark import built_in
from bandit_gym.experiments._benchmark.suites import DATA, SUITES, read_suite
from bandit_gym.experiments._run import open_run
from helpers import ROOT, slow_except

FILES = {name: read_suite(name) for name in SUITES}
SHIPPED = {name: {entry.name: entry for entry in built_in.shipped(name)} for name in SUITES}


def test_a_released_suite_never_changes():
    found = {
        name: hashlib.sha256((DATA / f"{name}.toml").read_text().encode()).hexdigest()[:12]
        for name in SUITES
    }
    assert found == {
        "classic": "6fb044159ccf",
        "paper": "f50131abe60e",
        "priors": "5cc91df1fe77",
        "batches": "7c4c83311a22",
        "drift": "c9ff38133fc5",
    }, "add a new suite instead"


def test_the_classic_cases_are_those_of_audibert_bubeck_and_munos():
    groups = [0.45] * 5 + [0.43] * 14 + [0.38] * 10
    published = [
        ([0.4] * 19, 2000),
        ([0.42] * 5 + [0.38] * 14, 2000),
        ([0.5 - 0.37**i for i in (2, 3, 4)], 2000),
        ([0.42, 0.4, 0.4, 0.35, 0.35], 600),
        ([0.5 - 0.025 * i for i in range(2, 16)], 4000),
        ([0.48] + [0.37] * 18, 6000),
        (groups, 6000),
        (groups, 12_000),
    ]
    for env, (rest, horizon) in zip(FILES["classic"].envs.values(), published, strict=True):
        assert list(env.setting.instance.means) == pytest.approx([0.5, *rest])
        assert env.setting.horizon == horizon


def test_every_case_is_shuffled_and_has_a_name_of_its_own():
    cases = [(key, env) for file in FILES.values() for key, env in file.envs.items()]
    assert len(dict(cases)) == len(cases) == 22
    assert all(env.setting.shuffle for _, env in cases)


@pytest.mark.parametrize("suite", SUITES)
def test_every_setting_of_every_agent_has_results(suite):
    file, shipped = FILES[suite], SHIPPED[suite]
    settings = built_in.settings(file)
    assert list(shipped) == list(settings), "run make leaderboard AGENTS=..."
    assert {*a._BUILT_IN, "TsallisINF(reduced_variance=True)"} <= set(shipped)
    for name, entry in shipped.items():
        refusals = {case: env.refusal(settings[name].agent) for case, env in file.envs.items()}
        assert entry.refusals == {case: why for case, why in refusals.items() if why}
        trials = {case: tally.trials for case, tally in entry.tallies.items()}
        assert trials == {case: file.trials for case, why in refusals.items() if not why}


def sample(family, count):
    """Some of an agent's settings and cases, drawn by a seed of its own."""
    cells = [
        (suite, entry, case)
        for suite in SUITES
        for entry in SHIPPED[suite].values()
        if entry.family == family
        for case in entry.tallies
    ]
    rng = np.random.default_rng(list(family.encode()))
    return [cells[k] for k in rng.choice(len(cells), count, replace=False)]


PLAYERS = [name for name in a._BUILT_IN if name != "BayesOptimal"]  # which needs two arms


@pytest.mark.parametrize("family", slow_except(PLAYERS, "HeadStart", "RoundRobin"))
def test_a_sample_of_the_results_is_recomputed_exactly(family):
    for suite, entry, case in sample(family, 2):
        file, tally = FILES[suite], entry.tallies[case]
        with open_run(file.envs[case], file.seed, RunOptions(1), None) as run:
            trials = run.extend([built_in.settings(file)[entry.name]], 20).trials
        regret = trials.get("dynamic_regret", trials.regret).to_numpy().reshape(2, 10).sum(axis=1)
        where = f"{entry.name} on {case}; if it is meant to differ, run make leaderboard"
        assert regret == pytest.approx(tally.regret[:2], rel=1e-7), where  # stored as float32
        failures = trials.failed.to_numpy().reshape(2, 10).sum(axis=1)
        assert list(failures) == list(tally.failures[:2]), where


def test_the_last_block_of_a_case_is_recomputed_exactly():
    where = {"means": [0.5, 0.42, 0.4, 0.4, 0.35, 0.35], "horizon": 600, "shuffle": True}
    last = evaluate(a.HeadStart(), trials=1000, **where).trials[975:]
    tally = SHIPPED["classic"]["HeadStart"].tallies["six arms", 600]
    assert tally.regret[-1] == pytest.approx(last.regret.sum(), rel=1e-7)
    assert tally.failures[-1] == last.failed.sum()


# From another implementation, as regret and failure on classic, priors and batches. Its standard
# errors are about 1% and 4%.
REFERENCE = {
    "BoBWLilUCB": [(0.92, 0.82), (0.84, 0.90), (0.97, 0.97)],
    "SuccessiveRejects": [(0.79, 0.42), (0.68, 0.77), (0.86, 0.83)],
    "ContinuousRejects(aggressive=True)": [(0.74, 0.39), (0.56, 0.71), (0.89, 0.83)],
    "HeadStart": [(0.35, 0.44), (0.27, 0.69), (0.63, 0.75)],
    "ThompsonSampling": [(0.49, 0.37), (0.256, 0.68), (0.55, 0.77)],
    "HorizonUCB": [(0.42, 0.33), (0.207, 0.65), (0.52, 0.71)],
    "HorizonUCB(future=0.0)": [(0.32, 0.56), (0.169, 0.73), (0.45, 0.94)],
}


@pytest.mark.parametrize(("place", "suite"), list(enumerate(["classic", "priors", "batches"])))
def test_the_scores_are_those_of_another_implementation(place, suite):
    scores = benchmark(suite=suite).scores()
    for name, figures in REFERENCE.items():
        for measure, theirs, error in zip(
            ("regret", "failure"), figures[place], (0.01, 0.04), strict=True
        ):
            ours = scores.loc[name, measure]
            own_error = np.log(scores.loc[name, f"{measure}_high"] / ours) / 2
            assert abs(np.log(ours / theirs)) < 3 * np.hypot(error, own_error), (name, measure)


def test_an_equal_split_fails_on_the_papers_cases_as_often_as_was_measured_elsewhere():
    rates = benchmark(suite="paper").scores(by_case=True).xs("RoundRobin", level="agent")
    assert list(rates.mean_regret) == pytest.approx([2000 * 63 / 64, 2000 * 127 / 128], rel=1e-3)
    assert list(rates.failure_rate) == pytest.approx([0.13, 0.16], abs=4 * np.sqrt(0.13 / 1000))


def test_the_leaderboard_page_is_made_from_the_results():
    script = runpy.run_path(str(ROOT / "benchmarks" / "leaderboard.py"))
    page = script["PAGE"].read_text("utf-8")
    assert script["with_tables"](page) == page, "run make leaderboard AGENTS=RoundRobin"
    assert page.count("| `ThompsonSampling` |") == len(SUITES)
