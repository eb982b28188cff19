import json
import re
import shutil
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from bandit_gym import DataWarning, Grid, Plan, evaluate, load_results, plan, plots
from bandit_gym import agents as a
from bandit_gym._engine.job import Job
from bandit_gym._engine.resolved_env import resolve_env
from bandit_gym.agents._base.capabilities import refusal
from bandit_gym.experiments._families import families
from bandit_gym.experiments._parameters import TUNED_PARAMETERS
from helpers import ROOT, EpsilonGreedy, assert_mentions

EASY = {"means": [0.7, 0.3], "failure": 0.1}


def failure_of_equal_pulls(horizon, good=0.6, bad=0.4):
    """Exactly; an odd pull more changes next to nothing."""
    n = horizon // 2
    k, other = np.arange(n + 1), stats.binom(n, bad)
    return np.sum(stats.binom(n, good).pmf(k) * (other.sf(k) + other.pmf(k) / 2))


def rebuilt(result):
    """The agent that the conclusion says to build, from its class and its numeric keywords."""
    name, keywords = re.search(r"bandit_gym\.agents\.(\w+)\((.*?)\)", result.conclusion).groups()
    pairs = (keyword.split("=") for keyword in keywords.split(", "))
    return getattr(a, name)(**{key: float(value) for key, value in pairs})


@pytest.mark.slow
@pytest.mark.parametrize("failure", [0.01, 0.1])
def test_an_equal_splits_horizon_is_within_12_percent_of_the_exact_least(failure):
    best = plan(a.RoundRobin(), means=[0.6, 0.4], failure=failure).best
    least = next(t for t in range(2, 999, 2) if failure_of_equal_pulls(t) <= failure)
    assert least <= best.horizon <= 1.12 * least
    assert best.regret == pytest.approx(0.1 * best.horizon, abs=0.1)


def test_without_a_budget_each_agent_gets_a_confirmed_row():
    agents = [a.UCBE, Grid(a.HeadStart, h=[0.01, 5]), a.SequentialHalving]
    result = plan(agents, n_arms=4, gap=0.3, failure=0.05)
    assert (result.table.verdict == "confirmed").sum() == 3
    assert (result.table.failure_high <= 0.05).all()
    assert result.best.horizon == result.table.horizon.min()
    assert "h=5" in set(result.table.parameters)
    assert result.search.horizon.max() < 2000  # the reckless member is not chased to the limit


@pytest.mark.slow
def test_a_fixed_budget_on_the_papers_instance():
    result = plan([a.HeadStart, a.BoBWLilUCB], n_arms=64, gap=0.1, horizon=40_000)
    assert result.best.regret <= 640
    assert result.best.failure_high <= 0.01


def test_tuning_follows_the_real_spread_of_skewed_rewards():
    rng = np.random.default_rng(0)
    samples = [(rng.random(2000) < p) * rng.lognormal(3.5, 1, 2000) for p in (0.05, 0.2)]
    where = {"env": "EmpiricalBandit-v0", "samples": samples, "horizon": 2000}
    with warnings.catch_warnings(action="ignore"):  # that half the range is far from the spread
        result = plan(a.UCBE, failure=0.1, **where)
        fixed = evaluate(Grid(a.UCBE, a=[0.5, 2]), trials=50, **where).summary()
    assert result.best.regret < fixed.regret.min() / 3


def test_a_long_horizon_does_not_go_to_a_setting_whose_lock_in_is_merely_unseen():
    agent = rebuilt(plan(a.HeadStart, means=[0.9, 0.1], horizon=20_000, failure=0.2))
    # n zeros in a row put the best arm's index, h / n, under the other's mean for good.
    assert 0.1 ** (agent.h / 0.1) * 0.8 * 20_000 < 0.2


def test_a_plain_agent_on_unshuffled_arms_gets_a_note():
    where = {"means": [1, 0], "horizon": 4, "failure": 0.5, "workers": 1}
    assert "shuffle=True" in str(plan(EpsilonGreedy(), **where))


def test_the_choice_is_confirmed_on_fresh_trials():
    where = {"means": [0.6, 0.4], "horizon": 150}
    best = plan(a.UCB1(), failure=0.05, **where).best
    old, fresh = (evaluate(a.UCB1(), trials=2000, seed=seed, **where).summary() for seed in (0, 1))
    assert old.regret.item() != best.regret == fresh.regret.item()
    interval = stats.binomtest(round(best.failure * 2000), 2000).proportion_ci(1 - 0.05 / 3)
    assert best.failure_high == pytest.approx(interval.high)


def test_a_setting_that_passes_the_search_by_luck_is_not_chosen(monkeypatch):
    run = Job.run

    def lucky(job, trials, halt):
        rows = run(job, trials, halt)
        return rows | {"failed": rows["failed"] & (job.seed != 0)}

    monkeypatch.setattr(Job, "run", lucky)
    agents = {"greedy": a.HeadStart(1e-6), "safe": a.RoundRobin()}
    result = plan(agents, means=[0.5, 0.3], horizon=300, failure=0.05)
    verdicts = result.table.set_index("agent").verdict
    assert verdicts.to_dict() == {"greedy": "not confirmed on fresh trials", "safe": "confirmed"}


@pytest.mark.slow
def test_a_target_that_is_just_missed_is_never_confirmed():
    target = 0.98 * failure_of_equal_pulls(40)
    where = {"means": [0.6, 0.4], "horizon": 40, "failure": target, "trials": 500}
    confirmed = [plan(a.RoundRobin(), seed=4 * k, **where).best is not None for k in range(30)]
    assert sum(confirmed) <= 2  # the chance of each is under 2.5%


def test_the_answer_comes_first_with_its_gain_and_recipe_then_a_row_per_agent():
    result = plan([a.HeadStart, a.UCBE, a.RoundRobin], horizon=200, **EASY)
    lines, best = str(result).splitlines(), result.best
    assert_mentions(lines[0], f"{best.agent}({best.parameters})", "200 pulls")
    assert re.search(rf"equal split.*\b40\b.*gains {40 - best.regret:.4g}\b", result.conclusion)
    assert f"-a '{rebuilt(result)!r}'" in result.conclusion
    again = evaluate(rebuilt(result), means=[0.7, 0.3], horizon=200, trials=best.trials, seed=1)
    assert again.trials.regret.mean() == pytest.approx(best.regret)
    assert len(result.table) > len(result.summary()) == 3
    assert result.summary().verdict[0] == "confirmed"
    assert (result.table.query("verdict == 'more regret'").regret > best.regret).all()
    assert "instance assumed" in lines[-2]
    assert result.warnings == []


def test_the_gain_is_a_saving_where_lower_is_better():
    where = {"means": [300, 200], "sigma": 80, "horizon": 100, "minimize": True}
    result = plan(a.HeadStart, "GaussianBandit-v0", failure=0.1, **where)
    assert re.search(rf"lowers.* {50 * 100 - result.best.regret:,.0f}\b", result.conclusion)


def test_no_gain_is_claimed_for_pulls_that_were_never_made():
    agent = a.UCBAlpha(sigma=0.2)
    result = plan(agent, horizon=400, **EASY)
    again = evaluate(agent, means=[0.7, 0.3], horizon=400, trials=result.best.trials, seed=1)
    assert_mentions(result.conclusion, f"stopped after {again.trials.pulls.mean():.4g} pulls")
    assert "gains" not in result.conclusion


def test_no_lower_value_is_suggested_for_a_built_in_agents_zero():
    result = plan(Grid(a.HorizonUCB, future=[0, 1000]), horizon=200, **EASY)
    assert (result.best.parameters, result.notes) == ("future=0", [])


def test_a_users_trade_offs_are_kept_and_an_edge_that_wins_is_noted():
    class Mine:
        def __new__(cls, h):
            return a.HeadStart(h)

        @staticmethod
        def trade_offs(problem):
            return {"h": [20, 40, 80]}

    result = plan(Mine, horizon=200, **EASY)
    assert sorted(result.table.parameters) == ["h=20", "h=40", "h=80"]
    assert re.search("edge.*h=20.*least.*lower", str(result))
    assert "edge" not in str(plan(Grid(a.HeadStart, h=[1e-6, 3, 80]), horizon=200, **EASY))


@pytest.mark.parametrize("limit", [{"horizon": 50}, {"max_horizon": 50}])
def test_it_says_when_nothing_meets_the_target(limit):
    result = plan([a.UCBE, a.SequentialHalving], n_arms=5, gap=0.1, **limit)
    assert result.best is None
    assert str(result).startswith("Nothing meets")
    assert "tolerance" not in str(result)


@pytest.mark.parametrize("limit", [{"horizon": 300}, {"max_horizon": 300}])
def test_a_near_tie_gets_a_tolerance_that_works(limit):
    where = {"env": "GaussianBandit-v0", "means": [87.5, 87.4, 80], "sigma": 5, "failure": 0.1}
    assert re.search(r"tolerance=0\.1\b", plan(a.UCBE, **where, **limit).conclusion)
    tolerant = plan(a.UCBE, tolerance=0.1, **where, **limit)
    assert tolerant.best is not None
    assert re.search(r"within 0\.1\b", tolerant.conclusion)


@pytest.mark.parametrize(
    ("where", "caveat"),
    [
        ({"means": [0.5, 0.5]}, "same mean"),
        ({"means": [0.8, 0.7], "tolerance": 0.1}, "tolerance of 0.1"),
        ({"env": "GaussianBandit-v0", "means": [300, 200]}, "sigma"),
        ({"env": "EmpiricalBandit-v0", "samples": [[0.3], [0.6]]}, "observation"),
        ({"env": "EmpiricalBandit-v0", "samples": [[0, 1, 1], [0, 0, 1]]}, "uncertain=True"),
    ],
)
def test_a_confirmation_has_its_caveat_beside_it(tmp_path, where, caveat):
    with pytest.warns(DataWarning, match=caveat):
        result = plan(a.RoundRobin(), horizon=100, failure=0.2, out=tmp_path, **where)
    assert result.best is not None
    assert any(line[:8] == "Warning:" and caveat in line for line in str(result).splitlines())
    assert str(load_results(tmp_path)) == str(result)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_planning_over_a_pilots_uncertainty_asks_for_more_pulls():
    where = {"env": "EmpiricalBandit-v0", "failure": 0.05, "trials": 4000}
    where["samples"] = [[1] * 14 + [0] * 6, [1] * 7 + [0] * 13]
    sure, unsure = (plan(a.RoundRobin(), uncertain=flag, **where).best for flag in (False, True))
    assert unsure.horizon > 1.3 * sure.horizon


def test_a_plan_in_batches_answers_in_whole_ones():
    where = {"means": [0.6, 0.4], "failure": 0.05, "batch_size": 30, "delay": 1}
    result = plan([a.RoundRobin, a.HeadStart], max_horizon=1000, **where)
    assert failure_of_equal_pulls(60) > 0.05 > failure_of_equal_pulls(90)
    assert result.best.horizon == 90
    assert_mentions(result.conclusion, "90 pulls", "3 batches of 30", "delay of 1")
    assert not (result.search.horizon % 30).any()


def test_huge_batches_are_drawn_as_totals_and_searched_far_enough():
    where = {"means": [0.0301, 0.03], "failure": 0.05, "batch_size": 2_000_000}
    result = plan(a.RoundRobin(), **where)
    least = 2 * (stats.norm.isf(0.05) / 0.0001) ** 2 * 2 * 0.03 * 0.97
    assert least < result.best.horizon < 1.2 * least
    assert_mentions(result.notes, 'draws="totals"')


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"draws": "pulls"}, "was given"),
        ({"agents": [a.RoundRobin(), EpsilonGreedy()]}, "EpsilonGreedy learns from each reward"),
        ({"env": "AdversarialBandit-v0"}, "by round"),
    ],
)
def test_a_plan_says_why_it_drew_every_pull(change, reason):
    where = {"agents": a.RoundRobin(), "n_arms": 2, "horizon": 12, "batch_size": 4, "failure": 0.5}
    assert_mentions(plan(**where | change, workers=1).notes, "Every pull was drawn", reason)


def test_rows_that_cost_less_than_the_choice_are_accounted_for():
    def row(h, regret, low, high, verdict="not shown to meet the target"):
        rates = {"failure": (low + high) / 2, "failure_low": low, "failure_high": high}
        spread = {"regret_low": regret - 1, "regret_high": regret + 1, "regret_sd": 9}
        more = {"horizon": 99, "pulls": 99, "capped": 0, "trials": 900, "verdict": verdict}
        return {"agent": "A", "parameters": f"h={h}", "regret": regret, **rates, **spread, **more}

    rows = [row(1, 50, 0.2, 0.3), row(2, 60, 0.2, 0.3), row(3, 90, 0.04, 0.07)]
    rows += [row(4, 97, 0.01, 0.04), row(5, 100, 0.01, 0.04, "confirmed"), row(6, 120, 0, 0.01)]
    experiment = {"failure": 0.05, "horizon": 99, "fixed_budget": True}
    manifest = {"experiment": experiment, "description": "", "table": rows, "search": rows}
    result = Plan(manifest | {"answer": {"equal_split": 900}})
    assert_mentions(result.conclusion, "h=5", "4 settings", "2 missed", "1 had", "1 passed", "3.0%")
    assert "less regret" not in Plan(manifest | {"table": rows[4:], "search": rows[4:]}).conclusion

    ax = plots.frontier(result)
    low, high = ax.get_ylim()
    assert (120 - 50) / (high - low) > 0.6
    assert_mentions([text.get_text() for text in ax.get_legend().get_texts()], "equal split", "900")
    result._figures()[0].draw(bars := Figure().subplots())
    assert ([bar.get_width() for bar in bars.patches], bars.lines[-1].get_xdata()[0]) == (
        [100],
        900,
    )


def test_an_agent_that_needs_more_batches_is_skipped():
    where = {"n_arms": 4, "gap": 0.4, "failure": 0.1, "horizon": 200, "batch_size": 200}
    result = plan([a.SequentialHalving, a.RoundRobin], **where)
    assert result.table.agent.tolist() == ["RoundRobin"]
    assert "Skipped SequentialHalving" in str(result)
    with pytest.raises(ValueError, match="batches"):
        plan(a.SequentialHalving, **where)


def test_a_tuned_plan_repeats_from_its_folder_without_simulating(tmp_path, monkeypatch):
    first = plan(a.HeadStart, out=tmp_path, **EASY)
    monkeypatch.delattr(Job, "run")
    assert str(plan(a.HeadStart, out=tmp_path, **EASY)) == str(first)


def test_a_plan_stored_on_fixed_grids_is_repeated_and_nothing_is_lost(tmp_path):
    stored = ROOT / "tests" / "saved" / "format-1" / "plan"
    folder = shutil.copytree(stored, tmp_path / "plan")
    again = plan(a.RoundRobin(), means=[1, 0], horizon=4, failure=0.5, trials=10, out=folder)
    assert again.table.equals(load_results(stored).table)
    old, new = (json.loads((path / "manifest.json").read_text()) for path in (stored, folder))
    assert new["superseded"] == {"table": old["table"], "search": old["search"]}
    assert all((folder / part.relative_to(stored)).exists() for part in stored.rglob("*.parquet"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failure": 5}, r"failure.*\b5"),
        ({"trials": 100}, "at least 477 trials"),
        ({"horizon": 10, "max_horizon": 20}, "give one"),
        ({"env": "AdversarialBandit-v0"}, "fixed horizon"),
        ({"batch_size": 500, "max_horizon": 400}, "raise max_horizon"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(ValueError, match=message):
        plan(**arguments)


def test_the_command_prints_a_row_per_agent_and_the_rest_on_request(cli):
    command = "plan", "-a", "HeadStart", "--means", "0.7,0.3", "--budget", 200, "--failure", 0.1
    brief, whole = (cli(*command, *more)[1].splitlines() for more in ([], ["--all"]))
    rows = json.loads(cli(*command, "--format", "json")[1])
    assert "HeadStart(h=" in brief[0]
    assert sum(line.startswith("HeadStart") for line in brief) == 1
    assert sum(line.startswith("HeadStart") for line in whole) == len(rows) > 2


@pytest.mark.parametrize("kind", TUNED_PARAMETERS, ids=lambda kind: kind.__name__)
def test_every_position_of_a_tuned_parameter_is_an_agent_that_suits_the_env(kind):
    where = resolve_env("BernoulliBandit-v0", {"means": [0.02, 0.01]})
    scale = families(kind, where)[0][0].scale(where)
    settings = [scale.at(position) for position in scale.positions()]
    assert len({entry.name for entry in settings}) == len(settings) > 20
    assert not any(refusal(entry.agent, where.problem) for entry in settings)
