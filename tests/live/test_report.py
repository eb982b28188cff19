"""What people ask of a report: lift, minimum shares, a top of several, and how much longer."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from bandit_gym import DataWarning, LiveExperiment, Problem, advise, find_best
from bandit_gym import agents as a
from helpers import ROOT, EpsilonGreedy, assert_mentions
from live.simulated import noiseless_trial

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["old", "new", "bold", "plain"]


def daily(rates, days=10, visitors=2000):
    """Each day has just the conversions expected."""
    rows = [
        (date.date(), name, visitors, round(visitors * rate))
        for date in pd.date_range("2025-03-03", periods=days)
        for name, rate in zip(NAMES, rates, strict=False)
    ]
    return pd.DataFrame(rows, columns=["Date", "Variant", "Visitors", "Conversions"])


def summed(days):
    return days.drop(columns="Date").groupby("Variant", as_index=False, sort=False).sum()


def screen(replicates=6):
    """Forty compounds, of which the third and the fourth are close."""
    means = np.repeat(np.r_[10, 14, 30, 30.5, np.linspace(45, 90, 36)], replicates)
    names = np.repeat([f"c{k}" for k in range(40)], replicates)
    return pd.DataFrame({"compound": names, "viability": means + np.resize([-1, 1], len(means))})


def test_lift_comes_before_a_winner():
    advice = advise(daily([0.1, 0.12, 0.119, 0.08]), control="old")
    found = advice.table
    assert advice.winner is None
    assert found.lift.tolist() == pytest.approx([0, 0.02, 0.019, -0.02])
    assert found.relative_lift.tolist() == pytest.approx([0, 0.2, 0.19, -0.2])
    error = np.sqrt((0.1 * 0.9 + 0.12 * 0.88) / 20_000)
    assert 3 * error < 0.02 - found.lift_low["new"] < 4.5 * error
    assert found.relative_lift_low["new"] < found.lift_low["new"] / 0.1
    assert_mentions(
        advice.verdict,
        '"new" and "bold" are shown to beat the control ("old")',
        '"plain" is shown to trail',
        "-20%",
    )


def test_a_relative_lift_needs_a_control_that_is_clear_of_zero():
    rare = advise(daily([0.0005, 0.001], days=3), control="old")
    assert (rare.table.relative_lift.isna().all(), "relative" in str(rare)) == (True, False)


def test_lower_is_better_turns_the_words_and_not_the_lift():
    advice = advise(daily([0.1, 0.13]), control="old", minimize=True)
    assert advice.table.lift["new"] == pytest.approx(0.03)
    assert_mentions(advice.verdict, 'Choose "old"', "lowest", '"new" is shown to trail')
    assert "yet shown to differ" in advise(daily([0.1, 0.1]), control="old").verdict


@pytest.mark.parametrize("dated", [True, False])
def test_a_winner_and_its_lift_agree(dated):
    winners = set()
    for days in range(2, 9):
        results = daily([0.1, 0.12, 0.03, 0.03], days)
        advice = advise(results if dated else summed(results), control="old")
        assert (advice.winner == "new") == (advice.table.lift_low["new"] > 0)
        winners.add(advice.winner)
    assert winners == {None, "new"}


def test_a_stranger_can_read_the_report():
    advice = advise(daily([0.1, 0.104, 0.09]), next_batch=600)
    above, table, below = str(advice).split("\n\n")
    (heading, *rows), (counts, assumed) = table.splitlines(), below.splitlines()
    assert above.startswith("No winner yet for the highest conversions per visitor.")
    assert above.splitlines()[-1].startswith("The next 600 visitors")
    assert_mentions(counts, "60,000 visitors", "2025-03-03 to 2025-03-12")
    assert_mentions(assumed, "each date's results are complete", "explain()")
    assert_mentions(advice.explain(), "5,880", "3 arms", "Bayesian")
    assert heading.split()[:2] == ["variant", "visitors"]
    assert [row.split()[0] for row in rows[:3]] == ["new", "old", "bold"]
    assert advice.table.index.tolist() == NAMES[:3]


@pytest.mark.parametrize("dated", [True, False])
def test_the_pulls_said_to_be_left_bring_a_winner(dated):
    def after(days):
        results = daily([0.1, 0.11], days)
        return advise(results if dated else summed(results))

    more = int(re.search(r"roughly ([\d,]+) more visitors", after(3).verdict)[1].replace(",", ""))
    days = 3 + more / 4000
    assert (after(int(0.85 * days)).winner, after(int(1.15 * days) + 1).winner) == (None, "new")


def test_a_tie_is_pointed_to_a_tolerance():
    verdict = advise(daily([0.1, 0.1])).verdict
    assert ("tolerance=" in verdict, "roughly" in verdict) == (True, False)


def test_a_lucky_arm_is_explained():
    lucky = pd.DataFrame(
        {"ad": ["x", "y", "z"], "views": [9000, 9000, 2], "clicks": [4400, 3000, 1]}
    )
    with pytest.warns(DataWarning, match="only 2 of 18,002.*'z'"):
        verdict = advise(lucky).verdict
    assert_mentions(verdict, '"x" leads', '"z" averages 50', "2 results")


def test_the_default_split_is_top_two():
    results = summed(daily([0.1, 0.108, 0.09]))
    agent = a.TopTwoThompson()
    agent.reset(Problem(3, 10**6, batch_size=9000), np.random.default_rng(0))
    agent.observe_totals([20_000] * 3, [2000, 2160, 1800])
    split = advise(results, next_batch=9000).table.next_pulls
    assert split.tolist() == pytest.approx(agent.allocate(9000), abs=1)


@pytest.mark.parametrize("agent", [None, a.ThompsonSampling(), a.HeadStart(500)])
def test_an_arm_with_almost_no_results_gets_at_most_an_equal_share(agent):
    results = pd.DataFrame(
        {"page": NAMES[:3], "visitors": [9000, 9000, 2], "clicks": [270, 300, 0]}
    )
    with pytest.warns(DataWarning, match="'bold'.*stray label"):
        split = advise(results, agent, 10_000).table.next_pulls
    assert (split["bold"], split.sum()) == (3333, 10_000)


def test_least_shares_are_dealt_first(cli, write):
    results, agent = summed(daily([0.05, 0.2, 0.05])), a.ThompsonSampling()
    assert advise(results, agent, 1000, min_share=0.1).table.next_pulls.tolist() == [100, 800, 100]
    assert_mentions(advise(results, agent, 1000, control="old"), "min_share=")
    flags = ["--next", 1000, "-a", "ThompsonSampling", "--control", "old", "--min-share", "old=25%"]
    out = cli("advise", write(results.to_csv(index=False)), *flags)[1]
    assert_mentions(out, '750 to "new"', '250 to "old"', "shown to beat")


def test_the_control_is_on_every_date_unless_the_user_says_how_much():
    results = daily([0.05, 0.2, 0.199])
    assert advise(results, None, 1000, control="old").table.next_pulls["old"] == 100
    less = advise(results, None, 1000, control="old", min_share={"old": 0.02})
    assert less.table.next_pulls["old"] == 20


@pytest.mark.parametrize("agent", [a.ThompsonSampling(), EpsilonGreedy(0.3)])
def test_a_live_experiment_deals_the_shares_that_a_simulation_does(agent, tmp_path):
    pays, least = {"old": 0.25, "new": 0.75, "bold": 0.5}, {"old": 0.25}
    problem, path = Problem(3, 96, batch_size=12), tmp_path / "shares.db"
    live = LiveExperiment(agent, problem, path, labels=list(pays), min_share=least, control="old")
    while not live.done:
        live.record(batch := live.next_batch(), [pays[arm] for arm in batch.order])
        live = LiveExperiment(agent, problem, path)
    assert min(batch.counts["old"] for batch in live.batches) >= 3
    simulated = noiseless_trial(agent, pays, horizon=96, batch_size=12, min_share=least)
    assert live.report().table.pulls.tolist() == simulated.arm_pulls().iloc[:, 0].tolist()
    assert live.report().table.lift.tolist() == pytest.approx([0, 0.5, 0.25])


def test_a_share_may_change_but_single_pulls_cannot_keep_one(tmp_path):
    def reopen(**more):
        return LiveExperiment(a.HeadStart(5), Problem(2, 99), tmp_path / "x.db", **more)

    assert reopen(min_share={0: 0.9}).next_batch(10).counts.tolist() == [9, 1]
    assert reopen(min_share={1: 1}).next_batch(10).counts.tolist() == [0, 10]
    assert reopen(min_share=0).next_batch(2).counts.tolist() == [2, 0]
    with pytest.raises(ValueError, match=r"next_batch\(1\)"):
        reopen().act()


def test_a_file_with_shares_and_laid_out_batches_carries_on(tmp_path):
    path = shutil.copy(ROOT / "tests/saved/format-2/plates.db", tmp_path)
    live = LiveExperiment(a.TopTwoThompson(), Problem(3, 96, 2, (0, 200), 12), path)
    assert live.report().table.pulls.sum() == 48
    assert live.report().table.lift["B"] == pytest.approx(10)
    assert live.next_batch().counts["vehicle"] >= 3


def test_a_search_keeps_its_control_in_play():
    rng, arms = np.random.default_rng(0), [{"mean": 0}, {"mean": 5}, {"mean": 5}]
    report = find_best(
        lambda arm: rng.normal(arm["mean"]),
        arms,
        400,
        control=arms[0],
        min_share={"{'mean': 0}": 0.2},
    )
    control = report.table.iloc[-1]
    assert (control.lift, control.pulls >= 80) == (0, True)
    assert "are shown to beat the control" in report.verdict


def test_a_top_of_three_spends_the_batch_at_its_edge(cli, write):
    advice = advise(screen(), next_batch=96, top=3, minimize=True, sigma=2)
    assert (advice.winners, advice.table.next_pulls[["c2", "c3"]].sum()) == ([], 96)
    assert_mentions(advice.verdict, "3 compounds", "lowest mean viability", '"c3" could')
    assert advise(screen(), top=4, minimize=True, sigma=2).winners == ["c0", "c1", "c2", "c3"]
    near = advise(screen(), top=3, minimize=True, sigma=2, tolerance=8)
    assert (near.winners, "within 8" in near.verdict) == (["c0", "c1", "c2"], True)
    out = cli(
        "advise", write(screen().to_csv(index=False)), "--top", 2, "--minimize", "--sigma", 2
    )[1]
    assert out.startswith('Choose "c0" and "c1"')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"control": "olde"}, "unknown control 'olde'.*did you mean 'old'"),
        ({"min_share": 0.4}, "add up to 1.2"),
        ({"min_share": {"od": 0.1}}, "'od'.*did you mean 'old'"),
        ({"top": 3}, "top is 3.*only 3 arms"),
        ({"top": 0}, "top.*at least 1"),
    ],
)
def test_bad_arguments(arguments, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        advise(daily([0.1] * 3), **arguments)
    if "top" not in arguments:
        with pytest.raises(ValueError, match=message):
            LiveExperiment(
                a.UCB1(), Problem(3, 9), tmp_path / "x.db", labels=NAMES[:3], **arguments
            )
        with pytest.raises(ValueError, match=message):
            find_best(len, NAMES[:3], 9, **arguments)
