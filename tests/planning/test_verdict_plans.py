"""`plan(until="winner")` must say what `advise` will do, so real calls to it are the reference."""

import math
import shlex
import warnings
from collections import deque

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandit_gym import DataWarning, Grid, Plan, TrialError, advise, load_results, plan, plots
from bandit_gym import agents as a
from bandit_gym._core.streams import agent_keys
from bandit_gym._engine import resolve_env
from bandit_gym._inference import Cells, Goal
from bandit_gym._live import Routine, rehearsal
from bandit_gym._planning.winner import search as verdict_search
from bandit_gym._planning.winner.job import VerdictJob, World, routine_for
from bandit_gym.envs import BernoulliBandit
from bandit_gym.instances import CustomDistribution
from bandit_gym.wrappers import TradeOffReward
from helpers import EpsilonGreedy, assert_mentions, slow_case

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.AdviceWarning")

SHOP = {"means": {"old": 0.2, "new": 0.3, "bold": 0.22}, "batch_size": 300}
QUICK = {"until": "winner", "trials": 60, "workers": 1, **SHOP}
SCORES = [[0.2, 0.5, 0.6, 0.9], [0.1, 0.3, 0.4, 0.8], [0, 0.4, 0.5]]
AGENTS = a.RoundRobin(), a.TopTwoThompson(), a.ThompsonSampling()


def job_for(agent, days, env="BernoulliBandit-v0", control=None, draws="totals", **where):
    where |= {"horizon": days * where["batch_size"], "draws": draws}
    setting = resolve_env(env, where).setting
    goal = Goal(setting.instance.minimize, setting.tolerance, control=control)
    return VerdictJob.of("x", routine_for(agent, setting, goal), setting, seed=3)


def played(job, trials):
    return job.run(range(trials), np.zeros(1, bool))


def follow_advise(agent, draw, labels, size, days, delay=0, seed=0, first=None, **asked):
    """The winner, and the pulls by day. `draw` gives the rows of a table for a day's pulls."""
    rows, waiting, made = [], deque(), []
    for day in range(days + 1):
        if rows:
            pending = sum((counts for counts, _ in waiting), np.zeros(len(labels), int))
            pending = dict(zip(labels, pending, strict=True))
            advice = advise(pd.DataFrame(rows), agent, size, pending=pending, seed=seed, **asked)
            if advice.has_winner or day == days:
                return advice.winner, made
            counts = advice.table["next_pulls"][labels].to_numpy()
        else:
            counts = np.array(first or [size // len(labels)] * len(labels))
        date = str(np.datetime64("2025-03-01") + day)
        waiting.append((counts, [{"date": date, **row} for row in draw(counts)]))
        made.append(counts)
        if len(waiting) > delay:
            rows += waiting.popleft()[1]


def table_of(world, labels):
    """A `draw` from the plan's own trial: totals of rates, and otherwise each result."""

    def draw(counts):
        cells = Cells(*world.play(np.array([0]), counts[None])[:, 0])
        if not world.episodes.listing:
            wins = np.round(cells.pulls * cells.means)
            rows = zip(labels, counts, wins, strict=True)
            return [{"arm": x, "visitors": n, "conversions": k} for x, n, k in rows if n]
        arms, rewards = world.episodes.listed[0]
        results = world.episodes.instance._for_agents(rewards)
        pairs = sorted(zip(arms, results, strict=True))
        return [{"arm": labels[arm], "reward": x} for arm, x in pairs]

    return draw


GAUSSIAN = {"env": "GaussianBandit-v0", "means": [9, 6, 5], "batch_size": 12, "draws": "pulls"}
SCORED = {"env": "EmpiricalBandit-v0", "batch_size": 60, "draws": "pulls"}


@pytest.mark.filterwarnings("ignore::bandit_gym.DataWarning")
@pytest.mark.parametrize("agent", AGENTS, ids=repr)
@pytest.mark.parametrize(
    ("where", "asked"),
    [
        (SHOP, {}),
        (SHOP | {"delay": 2, "control": 0}, {"control": "old"}),
        slow_case(
            SHOP | {"minimize": True, "tolerance": 0.04}, {"minimize": True, "tolerance": 0.04}
        ),
        slow_case(
            SHOP | {"min_share": {"old": 0.5}}, {"min_share": {"old": 0.5}, "first": [150, 75, 75]}
        ),
        slow_case(GAUSSIAN | {"sigma": [3, 2, 4]}, {"sigma": [3, 2, 4]}),
        slow_case(GAUSSIAN | {"sigma": 1, "minimize": True}, {"sigma": 1, "minimize": True}),
        slow_case(SCORED | {"samples": SCORES}, {}),
        slow_case(SCORED | {"samples": SCORES, "sigma": 0.3}, {"sigma": 0.3}),
        slow_case(SCORED | {"samples": [10 * np.array(x) for x in SCORES]}, {}),
    ],
)
def test_each_trial_is_what_real_calls_to_advise_do_with_the_same_results(agent, where, asked):
    job, days, trials = job_for(agent, 12, **where), 12, 3
    rows, setting = played(job, trials), job.setting
    labels, merits = list(setting.instance.labels), setting.instance._merits()
    for trial, seed in enumerate(agent_keys(3, range(trials)).tolist()):
        draw = table_of(World(setting, 3, range(trial, trial + 1)), labels)
        timing = setting.batch_size, days, setting.delay, seed
        winner, made = follow_advise(agent, draw, labels, *timing, **asked)
        assert rows["pulls"][trial] == np.sum(made)
        assert rows["capped"][trial] == (winner is None)
        regrets = np.cumsum(np.array(made) @ (merits.max() - merits))
        assert rows["curve"][trial, : len(made)] == pytest.approx(regrets)
        assert rows["curve"][trial, -1] == pytest.approx(regrets[-1])


@pytest.mark.slow
def test_the_planned_days_hold_for_a_shop_simulated_apart():
    asked = {"tolerance": 0.01, "min_share": {"old": 0.1}, "control": "old"}
    best = plan(a.TopTwoThompson(), until="winner", delay=1, workers=1, **SHOP, **asked).best
    rng, (labels, means), runs = np.random.default_rng(1), zip(*SHOP["means"].items()), 150  # noqa: B905

    def draw(counts):
        rows = zip(labels, counts, rng.binomial(counts, means), strict=True)
        return [{"arm": x, "visitors": n, "conversions": k} for x, n, k in rows if n]

    ends = [
        follow_advise(None, draw, list(labels), 300, best.days, 1, seed, **asked)
        for seed in range(runs)
    ]
    error = math.sqrt(1 / runs + 1 / best.trials)
    right = np.mean([winner == "new" for winner, _ in ends])
    assert abs(right - best.power) < 4 * error * math.sqrt(best.power * (1 - best.power))
    by_median = np.mean([len(made) <= best.median_days for _, made in ends])
    before = np.mean([len(made) < best.median_days for _, made in ends])
    assert before - 2 * error < 0.5 < by_median + 2 * error
    regret = np.mean([np.sum(made, axis=0) @ (0.3 - np.array(means)) for _, made in ends])
    assert abs(regret - best.regret) < 4 * error * best.regret_sd


ARMS = st.one_of(
    st.fixed_dictionaries(
        {"means": st.lists(st.sampled_from([0, 0.1, 0.3, 0.35, 1]), min_size=2, max_size=5)}
    ),
    st.just({"env": "GaussianBandit-v0", "means": [1, 0.8, 0.3], "sigma": [0.5, 0.2, 1]}),
    st.just({"env": "EmpiricalBandit-v0", "samples": SCORES, "uncertain": True}),
)
RULES = st.fixed_dictionaries(
    {
        "batch_size": st.sampled_from([5, 23, 200]),
        "delay": st.integers(0, 2),
        "minimize": st.booleans(),
        "tolerance": st.sampled_from([0, 0.05, 0.2]),
        "control": st.sampled_from([None, 1]),
        "min_share": st.sampled_from([0, 0.05, {"1": 0.3}]),
    }
)


@pytest.mark.filterwarnings("ignore::bandit_gym.DataWarning")
@pytest.mark.parametrize("agent", [*AGENTS[:2], slow_case(AGENTS[2])], ids=repr)
@settings(max_examples=30)
@given(arms=ARMS, rules=RULES)
def test_the_screen_changes_no_trial(agent, arms, rules):
    job = job_for(agent, 15, **arms, **rules)
    screened = played(job, 4)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Routine, "is_screened", False)
        in_full = played(job, 4)
    for name, column in in_full.items():
        assert screened[name] == pytest.approx(column)


@pytest.mark.parametrize("where", [SHOP, GAUSSIAN | {"sigma": 4, "draws": "totals"}])
def test_the_screen_leaves_about_one_look_a_trial(monkeypatch, where):
    verdicts, judge = [], rehearsal.judge
    monkeypatch.setattr(rehearsal, "judge", lambda *x: verdicts.append(judge(*x)) or verdicts[-1])
    rows = played(job_for(a.RoundRobin(), 40, **where), 50)
    assert rows["pulls"].sum() > 3 * 50 * where["batch_size"]
    assert sum(verdict.won for verdict in verdicts) == (~rows["capped"]).sum()
    assert len(verdicts) < 55


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize(
    "where",
    [
        {"means": [0.1, 0.8]},
        {"env": "GaussianBandit-v0", "means": [3, -2], "sigma": [1, 5]},
        {"env": "EmpiricalBandit-v0", "samples": [[0] * 9 + [1, 2, 30], [4, 5, 5]], "sigma": 9},
    ],
)
def test_a_days_summary_is_distributed_as_that_of_single_results(where, minimize):
    lanes, blocks = np.arange(1500), []
    for draws in ("pulls", "totals"):
        job = job_for(a.RoundRobin(), 1, batch_size=33, minimize=minimize, draws=draws, **where)
        blocks.append(World(job.setting, 0, range(1500)).play(lanes, np.tile([3, 30], (1500, 1))))
    singly, at_once = (block[2:] for block in blocks)
    known = ~np.isnan(at_once).any(axis=(1, 2))
    assert known.sum() == (3 if "Gaussian" in where.get("env", "") else 6)
    errors = np.hypot(singly.std(axis=1), at_once.std(axis=1)) / math.sqrt(1500)
    gaps = np.abs(singly.mean(axis=1) - at_once.mean(axis=1))
    assert (gaps <= 4 * errors + 1e-9)[known].all()


def test_each_agent_gets_the_first_day_whose_interval_reaches_the_power():
    answer = plan(**QUICK, power=0.7)
    assert isinstance(answer, Plan)
    assert (answer.power, answer.failure) == (0.7, 0.05)
    assert set(answer.table.agent) == {"RoundRobin", "TopTwoThompson", "ThompsonSampling"}
    assert answer.table.verdict.tolist()[:2] == ["confirmed"] * 2
    assert answer.table.days[2] == 365  # Thompson sampling starves an arm that must be ruled out
    for row in answer.table[:2].itertuples():
        days = answer.search[answer.search.agent == row.agent]
        assert row.days == days.days[days.power_low >= 0.7].min() == row.horizon / 300
        assert row.median_days == days.days[days.power >= 0.5].min()
    assert answer.best.days == answer.table.days.min()
    assert_mentions(answer, f"{answer.best.days} days", "70%", "95%", "totals", "wrong")


def test_regret_stops_at_the_verdict_and_counts_pending_pulls():
    answer = plan(a.RoundRobin(), **QUICK | {"means": [0, 1], "delay": 2})
    assert answer.best[["days", "median_days", "power", "regret"]].tolist() == [3, 3, 1, 450]
    assert answer.search.regret.tolist() == [150, 300, 450, 450]


@pytest.mark.parametrize(
    ("change", "later"),
    [
        ({"delay": 3}, True),
        ({"confidence": 0.999}, True),
        ({"failure": 0.001}, True),
        ({"min_share": {"old": 0.8}}, True),
        ({"tolerance": 0.06}, False),
        ({"power": "30%"}, False),
    ],
)
def test_each_argument_moves_the_days_its_own_way(change, later):
    usual, changed = (plan(a.RoundRobin(), **QUICK, **x).best.days for x in ({}, change))
    assert changed > usual if later else changed < usual


def test_a_pilots_uncertainty_asks_for_more_days(write):
    pilot = write("page,visitors,conversions\nold,300,60\nnew,300,84\n")
    where = QUICK | {"env": "EmpiricalBandit-v0", "path": pilot, "trials": 300, "power": 0.9}
    del where["means"]
    exact, unsure = (plan(a.RoundRobin(), **where, uncertain=x) for x in (False, True))
    assert unsure.best.days > 1.5 * exact.best.days
    assert ("tolerance=..." in repr(exact), "tolerance=..." in repr(unsure)) == (False, True)


@pytest.mark.parametrize(("shift", "verdict"), [(0, "confirmed"), (9, "provisional")])
def test_plates_that_differ_are_not_silently_taken_for_noise(shift, verdict):
    rng, wells = np.random.default_rng(0), np.indices((2, 3, 20)).reshape(3, -1)
    signal = 50 + 4 * wells[0] + shift * wells[1] + rng.normal(0, 2, 120)
    names = {"compound": np.array(["A", "B"])[wells[0]], "plate": [f"P{k}" for k in wells[1]]}
    where = {"path": pd.DataFrame(names | {"signal": signal}), "batch_size": 40, "trials": 20}
    with warnings.catch_warnings(action="ignore"):
        answer = plan(a.RoundRobin(), "EmpiricalBandit-v0", until="winner", workers=1, **where)
    assert answer.best.verdict == verdict
    if shift:
        arms = eval(f"dict({answer.warnings[0].rpartition(' with ')[2][:-1]})")
        assert arms["sigma"] == pytest.approx(2, rel=4 / math.sqrt(240))
        assert arms["means"]["B"] - arms["means"]["A"] == pytest.approx(
            4, abs=4 * 2 / math.sqrt(30)
        )


@pytest.mark.filterwarnings("error::bandit_gym.DataWarning")
def test_it_says_nothing_of_a_sigma_that_advise_would_not_use():
    samples = [[0] * 500 + [1, 99], [5] * 500 + [0, 99]]
    where = {"samples": samples, "batch_size": 4000, "trials": 20, "workers": 1, "horizon": 8000}
    assert "sigma" not in repr(plan(a.RoundRobin(), "EmpiricalBandit-v0", until="winner", **where))


def test_the_dots_that_stand_for_a_value_survive_in_a_warning():
    with pytest.warns(DataWarning, match=r"sigma=\.\.\.$"):
        plan(a.RoundRobin(), "GaussianBandit-v0", **QUICK | {"means": [0, 5]})


def test_among_equal_arms_every_winner_is_wrong_and_the_level_holds():
    where = QUICK | {"means": [0.3, 0.3], "trials": 1000, "horizon": 9000, "confidence": 0.5}
    with pytest.warns(DataWarning, match="any winner would be wrong"):
        answer = plan(a.RoundRobin(), **where)
    (row,) = answer.table.itertuples()
    assert (answer.best, row.power, row.days) == (None, 0, 30)
    assert 0 < row.failure_low < row.failure_high < 0.5
    assert_mentions(answer, "Nothing meets the target", "9,000", "horizon=36000", "tolerance")


def test_a_budget_is_simulated_whole():
    answer = plan(a.RoundRobin(), **QUICK, horizon=12_100)
    assert (answer.horizon, answer.search.days.max()) == (12_000, 40)
    assert_mentions(answer, "whole budget of 12,000", "100%")


def test_a_pilot_that_ended_soon_does_not_cut_the_trials_short(monkeypatch):
    usual = plan(a.RoundRobin(), **QUICK).best
    monkeypatch.setattr(verdict_search, "_BEYOND", 0.01)
    assert plan(a.RoundRobin(), **QUICK).best.equals(usual)


def test_the_line_to_paste_is_the_call_that_was_simulated(cli, write):
    asked = {"control": "old", "minimize": True, "tolerance": 0.03, "min_share": {"old": 0.1}}
    answer = plan(a.TopTwoThompson(0.6), **QUICK, **asked, confidence=0.9)
    call = answer.conclusion.splitlines()[-1]
    names = {"advise": lambda *x, **k: (x, k), "results": "r", "TopTwoThompson": lambda beta: beta}
    assert eval(call, names) == (("r", 0.6, 300), asked | {"confidence": 0.9})

    flags = "--means", "old=5,new=9", "--sigma", 3, "--batch-size", 8, "--control", "old"
    status, out, _ = cli(
        "plan",
        "GaussianBandit-v0",
        *flags,
        "--until",
        "winner",
        "--trials",
        30,
        "-a",
        "RoundRobin",
        "--workers",
        1,
    )
    line = next(line for line in out.splitlines() if "bandit-gym advise" in line)
    words = shlex.split(line.partition("bandit-gym ")[2])
    assert (status, words[-4:]) == (0, ["--control", "old", "--sigma", "3.0"])
    words[1] = write("arm,reward\nold,5\nnew,7\nold,4\nnew,12\n")
    assert cli(*words)[0] == 0


class Even(EpsilonGreedy):
    def allocate(self, size):
        if self.epsilon > 1:
            raise KeyError("mine")
        return np.full(len(self.pulls), size // len(self.pulls))

    def observe_totals(self, pulls, totals):
        pass


def test_own_agents_and_rewards_are_followed_look_by_look():
    mine, ours = (
        plan({"x": agent}, **QUICK | {"trials": 20}) for agent in (Even(), a.RoundRobin())
    )
    assert mine.search.equals(ours.search)
    arms = CustomDistribution(lambda rng, arm: rng.normal(3 * arm), [0, 3], sigma=1)
    answer = plan(a.RoundRobin(), arms, until="winner", batch_size=10, trials=20, workers=1)
    assert answer.best.days < 6
    assert_mentions(answer, "Every pull was drawn", "Python function")
    with pytest.raises(TrialError, match="KeyError: 'mine'"):
        plan(Even(2), **QUICK)


def test_an_agent_that_advise_refuses_is_skipped():
    answer = plan([a.SuccessiveRejects, Grid(a.TopTwoThompson, beta=[0.4, 0.6])], **QUICK)
    assert sorted(answer.table.parameters) == ["beta=0.4", "beta=0.6"]
    assert_mentions(answer.notes[0], "Skipped SuccessiveRejects", "totals")


@pytest.mark.slow
def test_workers_change_nothing():
    one, two = (plan(a.TopTwoThompson(), **QUICK | {"workers": n, "trials": 300}) for n in (1, 2))
    assert one.search.equals(two.search)


def test_it_is_saved_and_resumed_by_agent(tmp_path, monkeypatch):
    first = plan(a.RoundRobin(), out=tmp_path, **QUICK)
    assert repr(load_results(tmp_path)) == repr(first)
    jobs, schedule = set(), verdict_search.schedule
    monkeypatch.setattr(
        verdict_search, "schedule", lambda work, *x: [jobs.add(work[0][0].name), schedule(work, *x)]
    )
    both = plan(list(AGENTS[:2]), out=tmp_path, **QUICK)
    assert jobs == {"TopTwoThompson()"}
    assert both.table.equals(plan(list(AGENTS[:2]), **QUICK).table)
    for change, reason in [({"power": 0.5}, "power"), ({"control": "old"}, "control")]:
        with pytest.raises(ValueError, match=f"different experiment: {reason}"):
            plan(a.RoundRobin(), out=tmp_path, **QUICK | change)
    with pytest.raises(ValueError, match="different agent"):
        plan({"RoundRobin()": a.TopTwoThompson()}, out=tmp_path, **QUICK)


def test_the_plot_draws_each_agents_chance_by_day():
    answer = plan(list(AGENTS[:2]), **QUICK)
    lines = [line.get_xydata().tolist() for line in plots.power_curve(answer).lines]
    for _, days in answer.search.groupby("agent"):
        assert days[["days", "power"]].to_numpy().tolist() in lines
    assert [[answer.best.days, answer.best.power]] in lines
    assert_mentions(answer.to_html(), "<img", "right winner", "A day is one batch")
    assert_mentions(answer.to_latex(), r"Wrong\\winner")
    with pytest.raises(TypeError, match="draw that with power_curve"):
        plots.frontier(answer)
    with pytest.raises(TypeError, match="until"):
        plots.power_curve(plan(a.RoundRobin(), means=[0, 1], horizon=4, failure=0.2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"until": "verdict"}, "until.*winner"),
        ({"batch_size": 1}, "between two looks.*batch_size"),
        ({"power": 80}, "such as 0.8"),
        ({"power": 0.99}, "at least 368 trials"),
        ({"failure": 0.05, "confidence": 0.9}, "give one"),
        ({"confidence": 95}, "confidence"),
        ({"control": "olde"}, "control"),
        ({"max_horizon": 10**7}, "33,333 batches"),
        ({"horizon": 100}, "count pulls, so for 100 batches give 30000"),
        ({"agents": a.Exp3P()}, "needs more than each arm's totals"),
        ({"env": "AdversarialBandit-v0", "means": None}, "adversary"),
        ({"env": lambda **k: TradeOffReward(BernoulliBandit(**k), 2)}, "bare env"),
        ({"until": None, "power": 0.8}, "power bears only on.*until"),
        ({"until": None, "control": "old"}, "control bears only on.*until"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(ValueError, match=message):
        plan(**{name: x for name, x in (QUICK | change).items() if x is not None})


def test_a_tolerance_that_advise_would_ignore_is_refused():
    with pytest.raises(ValueError, match=r"ignore a tolerance of 0\.5.*0\.005"):
        plan(means=[0.1, 0.12], batch_size=1000, until="winner", tolerance=0.5)


@pytest.mark.parametrize(
    ("env", "table", "flags"),
    [
        (
            "Empirical",
            "Seite;os;Besucher;Käufe|A;x;900;90|B;x;900;400|C;x;900;80|A;y;900;800",
            "--column successes=Käufe --column totals=Besucher --where os!=y --exclude C",
        ),
        ("Bernoulli", "page,p,q,n|A,0.1,0.9,900|B,0.5,0.2,900", "--reward p"),
    ],
)
def test_the_daily_command_reads_the_pilots_table_as_the_plan_did(cli, write, env, table, flags):
    path = write(table.replace("|", "\n"))
    asked = "--until winner -a RoundRobin --batch-size 300 --trials 60 --workers 1"
    out = cli("plan", f"{env}Bandit-v0", "--path", path, *asked.split(), *flags.split())[1]
    line = next(line for line in out.splitlines() if "bandit-gym advise" in line)
    status, out, _ = cli("advise", path, *shlex.split(line)[3:])
    assert status == 0
    assert_mentions(out, 'Choose "B"', "Based on 1,800")
