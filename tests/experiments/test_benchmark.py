"""`benchmark`, its command and its scorecard."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from bandit_gym import Grid, StatisticalWarning, Study, TrialError, benchmark, load_results
from bandit_gym import agents as a
from bandit_gym._presentation import Detail
from bandit_gym.experiments._benchmark import built_in
from bandit_gym.wrappers import PolicyAgent
from helpers import BatchedEpsilonGreedy, EpsilonGreedy, assert_mentions, python

pytestmark = pytest.mark.filterwarnings("ignore:the regret", "ignore:an equal split does not fail")
few_trials = pytest.mark.filterwarnings("ignore:.*too few to rank")

FIGURES = ["regret", "regret_low", "regret_high", "failure", "failure_low", "failure_high"]


class SmallOnly(EpsilonGreedy):
    def reset(self, problem, rng):
        if problem.n_arms > 4:
            raise ValueError("it takes four arms at most")
        super().reset(problem, rng)


class Hasty(EpsilonGreedy):
    def reset(self, problem, rng):
        super().reset(problem, rng)
        self.done = False

    def observe(self, arm, reward):
        super().observe(arm, reward)
        self.done = self.pulls.sum() == 50


class Broken(EpsilonGreedy):
    def __init__(self, fault):
        self.fault = fault

    def reset(self, problem, rng):
        if self.fault == "oops":
            raise KeyError("oops")
        np.ones(3) + np.ones(4) if self.fault == "broadcast" else np.stack([])


@pytest.fixture(scope="module")
def twin():
    return benchmark({"mine": a.HeadStart()}, workers=1)


def test_with_no_agent_the_built_in_ones_are_ranked_and_nothing_is_compiled(tmp_path):
    code = f"""
import os; os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
import bandit_gym; print(bandit_gym.benchmark())"""
    assert_mentions(python(code), "On classic", "ranks 1st of 30", *a._BUILT_IN)
    assert not list(tmp_path.rglob("*.nbc"))
    with pytest.raises(ValueError, match=r"no agent was run.*scores\(by_case=True\)"):
        benchmark().summary()


def test_a_copy_of_a_built_in_agent_ties_with_it(twin):
    assert isinstance(twin, Study)
    scores = twin.scores()
    mine, theirs = scores.loc["mine"], scores.loc["HeadStart"]
    assert list(mine[FIGURES]) == pytest.approx(list(theirs[FIGURES]), rel=1e-6)
    assert (mine["rank"], mine.pareto) == (theirs["rank"], theirs.pareto)
    assert_mentions(
        repr(twin), "mine ranks", "of 31", "cannot be told apart from HeadStart", "may be from 2nd"
    )
    assert set(twin.summary().index.get_level_values("agent")) == {"mine"}


def test_where_an_equal_split_never_fails_all_are_scored_on_the_same_trials():
    result = benchmark({"mine": a.HeadStart()}, "drift", 205)
    with pytest.warns(StatisticalWarning, match='"alternating" and "seasonal".*first 200 trials'):
        scores = result.scores()
    assert list(scores.loc["mine", ["regret", "failure", "rank", "trials"]]) == pytest.approx(
        list(scores.loc["HeadStart", ["regret", "failure", "rank", "trials"]]), rel=1e-6
    )
    assert re.search(r"mine +[\d.]+ ± [\d.]+ +[\d.]+ \([\d.]+ to [\d.]+\)", repr(result))


def test_no_score_changes_when_an_agent_joins(twin):
    alone = benchmark().scores()[FIGURES]
    pd.testing.assert_frame_equal(twin.scores().loc[alone.index, FIGURES], alone, check_exact=True)


def test_the_sentence_names_only_clear_winners_and_the_worst_cases():
    result = benchmark({"bold": a.HeadStart(0.01)}, trials=200, workers=1)
    scores, document = result.scores(), result._document(Detail())
    (answer,), (behind,) = document.answer, document.more_tables
    for name in re.search(r"beaten on both scores by (.*) and", answer)[1].split(", "):
        assert (
            scores.loc[name, ["regret", "failure"]] < scores.loc["bold", ["regret", "failure"]]
        ).all()
    assert_mentions(document.conditions[0], "1,000 trials of each, but 200 for bold")
    by_case = result.scores(by_case=True).query("kind != 'swept'").overall.unstack()
    worst = (by_case.bold / by_case.min(axis=1)).nlargest(3).index
    assert set(behind.data["case"]) == set(worst)


@few_trials
def test_every_form_of_agent_is_scored():
    def greedy(observations, rng):
        return (observations[:, 10:20] + 0.1 * rng.gumbel(size=(len(observations), 10))).argmax(1)

    agents = {
        "plain": EpsilonGreedy(),
        "vectorised": BatchedEpsilonGreedy(),
        "policy": PolicyAgent(greedy),
        "grid": Grid(a.HeadStart, h=[0.5, 2]),
    }
    scores = benchmark(agents, "priors", 7, workers=1).scores().query("kind == 'yours'")
    assert set(scores.index) == {"plain", "vectorised", "policy", "grid(h=0.5)", "grid(h=2)"}
    assert list(scores.loc["plain", FIGURES]) == list(scores.loc["vectorised", FIGURES])
    assert (scores.regret < 1).all()


def test_too_few_trials_give_no_rank_in_the_sentence():
    with pytest.warns(StatisticalWarning, match="too few to rank"):
        result = benchmark({"mine": a.HeadStart()}, "priors", trials=1)
    with pytest.warns(StatisticalWarning, match="1 trial a case, which is too few to rank"):
        result.scores()
    assert_mentions(repr(result), "mine has no rank, as it played 1 trial")


@few_trials
def test_an_agent_that_refuses_a_case_has_no_score_there(tmp_path):
    agents = {"small": SmallOnly(), "exact": a.BayesOptimal()}
    fresh = benchmark(agents, trials=2, workers=1, out=tmp_path)
    for result in (fresh, load_results(tmp_path)):
        with pytest.warns(StatisticalWarning, match="no score for"):
            scores = result.scores()
        assert scores.loc[["small", "exact"], [*FIGURES, "rank"]].isna().all(axis=None)
        assert list(result.results) == [("geometric", 2000)]
        assert_mentions(repr(result), "small has no score", '"one group"', "four arms at most")
        assert_mentions(scores.note["exact"], "any case", "BayesOptimal needs")


@pytest.mark.parametrize("fault", ["oops", "broadcast", "at least one array"])
def test_a_fault_in_reset_is_no_refusal(fault):
    with pytest.raises(TrialError, match=fault):
        benchmark(Broken(fault), trials=2, workers=1)


def test_unshuffled_arms_get_a_warning_that_is_kept(write, tmp_path):
    text = "trials = 100\n[instances.x]\nhorizon = 30\nmeans = [0.6, 0.5]\n"
    benchmark(EpsilonGreedy(), write(text, "own.toml"), workers=1, out=tmp_path / "out")
    assert_mentions(
        repr(load_results(tmp_path / "out")), 'Warning: the arms of "x"', "shuffle = true"
    )
    assert "Warning" not in repr(benchmark(a.HeadStart(), tmp_path / "own.toml"))
    assert "Warning" not in repr(
        benchmark(EpsilonGreedy(), write(f"{text}shuffle = true", "b.toml"))
    )


def test_where_nobody_fails_regret_decides(write):
    text = "[instances.x]\nn_arms = 2\ngap = 0.5\n[agents.RoundRobin]"
    printed = repr(benchmark({"mine": a.HeadStart(9)}, write(text, "easy.toml")))
    assert_mentions(printed, "mine ranks 1st of 2", "1.00 times its failure")
    assert "told" not in printed


def test_a_folder_may_hold_other_agents_on_each_suite(tmp_path):
    benchmark({"first": a.HeadStart(1)}, "priors", 100, out=tmp_path)
    benchmark({"second": a.HeadStart(2)}, "batches", 100, out=tmp_path)
    printed = repr(load_results(tmp_path))
    assert re.search(r"first +\d+ +-\n", printed)
    assert re.search(r"second +- +\d+\n", printed)


def test_stopping_early_does_not_win_a_rank():
    result = benchmark(Hasty(), "priors", 100, workers=1)
    with pytest.warns(StatisticalWarning, match="no rank for Hasty.* 10% of a horizon"):
        row = result.scores().loc["Hasty"]
    assert (row.regret < 0.1, row["rank"] is pd.NA, "stops early" in row.note) == (True, True, True)
    assert_mentions(repr(result), "Hasty has no rank, as it stops early")


@few_trials
def test_a_users_agent_never_replaces_a_built_in_one_of_its_name():
    agents = {"RoundRobin": a.HeadStart(), "UCBE": Grid(a.HeadStart, h=[1, 2])}
    scores = benchmark(agents, "priors", 10, recompute="RoundRobin").scores()
    shipped = benchmark(suite="priors").scores()
    assert scores.regret["RoundRobin"] < 0.5
    assert scores.regret["built-in RoundRobin"] == 1
    assert scores.regret["built-in UCBE(a=2.0)"] == pytest.approx(shipped.regret["UCBE(a=2.0)"])
    assert len(scores) == len(shipped) + 3


def test_recomputing_runs_afresh_and_checks_what_ships(monkeypatch):
    def run():
        return benchmark(suite="batches", trials=100, recompute=["HeadStart", "RoundRobin"])

    assert list(run().scores().trials[["HeadStart", "UCB1"]]) == [100, 2000]
    assert_mentions(repr(run()), "HeadStart and RoundRobin ran afresh, and matched")
    altered = built_in.shipped("batches")
    next(x for x in altered if x.name == "HeadStart").tallies["two pages", 7000].failures[3] += 1
    monkeypatch.setattr(built_in, "shipped", lambda _: altered)
    assert_mentions(repr(run()), "Warning: on batches, HeadStart ran afresh, and did not match")


def test_it_resumes_and_opens_again(tmp_path):
    first, second = {"first": a.HeadStart(1)}, {"second": a.HeadStart(2)}
    benchmark(first, "priors", 100, out=tmp_path)
    parts = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.parquet")}
    benchmark(first, "priors", 130, out=tmp_path)
    benchmark(second, "priors", 130, out=tmp_path)
    assert (
        parts.items()
        < {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.parquet")}.items()
    )
    whole = benchmark(first | second, "priors", 130)
    for each in (load_results(tmp_path), pickle.loads(pickle.dumps(whole))):
        pd.testing.assert_frame_equal(each.scores(), whole.scores())
    with pytest.raises(ValueError, match="a different agent named 'first'"):
        benchmark({"first": a.HeadStart(3)}, "priors", out=tmp_path)


@few_trials
def test_all_the_suites_at_once(cli):
    status, out, err = cli(
        "benchmark", "-a", "mine=HeadStart(2)", "--suite", "all", "--trials", 10, "--format", "csv"
    )
    table = pd.read_csv(io.StringIO(out)).query("agent == 'mine'")
    assert (status, list(table.suite)) == (0, ["classic", "paper", "priors", "batches", "drift"])
    assert_mentions(err, "On paper, mine", "Scores on drift", "dynamic regret")
    scores = benchmark({"mine": a.HeadStart(2)}, "all", 10).scores().xs("mine", level="agent")
    assert list(table.regret) == pytest.approx(list(scores.regret))


def test_a_study_file_serves_as_a_suite(write, cli):
    text = "trials = 100\n[instances.x]\nhorizon = 90\n[agents.HeadStart]\nh = [1, 2]"
    path = write(text, "own.toml")
    scores = benchmark({"mine": EpsilonGreedy()}, path, workers=1).scores()
    assert dict(scores.kind) == {
        "mine": "yours",
        "HeadStart(h=1)": "baseline",
        "HeadStart(h=2)": "baseline",
    }
    assert_mentions(cli("benchmark", "--suite", path)[1], "On own.toml, HeadStart(h=", "1st of 2")
    assert "also has an agent named" in cli("benchmark", "--suite", path, "-a", "HeadStart")[2]
    assert "none to recompute" in cli("benchmark", "--suite", path, "--recompute", "all")[2]
    flat = write("[instances.flat]\nmeans = [0.5, 0.5]", "flat.toml")
    assert "no regret on 'flat'" in cli("benchmark", "--suite", flat, "-a", "HeadStart")[2]
    assert "no agents" in cli("benchmark", "--suite", write("[instances.x]", "bare.toml"))[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--suite", "clasic"], "unknown suite 'clasic'; choose from classic, paper"),
        (["--recompute", "ThompsonSamplin"], "did you mean 'ThompsonSampling'"),
        (["-a", "UCB1", "--trials", "0"], "trials"),
        (["-a", "helpers:EpsilonGreedy", "--engine", "compiled"], "written in Python"),
    ],
)
def test_a_mistake_is_refused_before_any_work(cli, tmp_path, flags, message):
    status, _, err = cli("benchmark", *flags, "--out", tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert message in err


def test_the_table_hides_only_swept_settings_that_are_beaten(cli):
    scores = benchmark(suite="drift").scores()
    shown, every = (
        pd.read_csv(io.StringIO(cli("benchmark", "--suite", "drift", "--format", "csv", *more)[1]))
        for more in ([], ["--all"])
    )
    assert list(every.agent) == list(scores.index)
    assert list(shown.agent) == list(scores.query("kind != 'swept' or pareto").index)
    assert np.all(np.diff(shown["rank"].dropna()) >= 0)


def test_the_scorecard_is_a_page_a_notebooks_cell_and_latex(twin):
    for html in (twin.to_html(), twin._repr_html_()):
        assert html.count("<picture>") == 2
        assert re.search(r'<tr class="chosen">.*?>mine<', html)
        assert "Where mine is furthest behind on classic" in html
    latex = twin.to_latex(names={"mine": r"\textsc{Mine}"})
    assert_mentions(latex, r"\textsc{Mine} &", "ThompsonSampling &", "furthest behind")


@pytest.mark.slow
def test_it_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(**options) as client:
        remote = benchmark(EpsilonGreedy(), "priors", 105, executor=client)
    local = benchmark(EpsilonGreedy(), "priors", 105, workers=1)
    pd.testing.assert_frame_equal(remote.scores(), local.scores())
