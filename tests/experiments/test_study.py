import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from bandit_gym import agents as a
from bandit_gym import evaluate, load_results, run_study
from helpers import EpsilonGreedy, assert_mentions

pytestmark = pytest.mark.filterwarnings("ignore:the regret")

STUDY = """
trials = 20
horizons = [60]
batch_size = 20
delay = 1

[instances.daily]
means = [0.7, 0.3]
tolerance = 0.1

[instances.waiting]
means = [0.8, 0.3]
batch_sizes = [5, 30]
delay = 0

[agents.HeadStart]
h = 2
"""


def x_labels(result):
    figure = Figure()
    for each in result._figures():
        each.draw(figure.add_subplot())
    return [ax.get_xlabel() for ax in figure.axes]


def test_a_study_takes_batches_from_its_top_or_its_instances(write, tmp_path, cli):
    run_study(write(STUDY, "study.toml"), out=tmp_path / "saved")
    study = load_results(tmp_path / "saved")
    assert {name: (run.batch_size, run.delay) for (name, _), run in study.results.items()} == {
        "daily": (20, 1),
        "waiting batch 5": (5, 0),
        "waiting batch 30": (30, 0),
    }
    alone = evaluate(a.HeadStart(2), means=[0.8, 0.3], horizon=60, batch_size=5, trials=20)
    assert study.results["waiting batch 5", 60].trials.regret.equals(alone.trials.regret)
    out = cli("report", tmp_path / "saved")[1]
    assert_mentions(out, "horizon 60", "3 batches of 20", "delay of 1", "tolerance 0.1")
    assert x_labels(study).count("batch size") == 1
    assert x_labels(alone).count("pulls") == 2  # the regret curves, and the arms' shares


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[5, 30]", "[]", "instances.waiting.*one batch size"),
        ("[5, 30]", "[5, 0]", r"instances.waiting.*batch_size.*\b0"),
        ("delay = 0", "batch_size = 2", "not both"),
        ("instances.daily", 'instances."waiting batch 5"', "rename"),
    ],
)
def test_mistakes_in_batch_sizes(write, old, new, message):
    with pytest.raises(ValueError, match=message):
        run_study(write(STUDY.replace(old, new), "study.toml"))


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        ("beta(1, 8)", stats.beta(1, 8)),
        ("uniform(0.25, 0.75)", stats.uniform(0.25, 0.5)),
        ("normal(0.5, 0.05)", stats.norm(0.5, 0.05)),
    ],
)
def test_a_prior_draws_each_trials_means(write, tmp_path, prior, law):
    text = f'horizons = [20]\n[instances.x]\nprior = "{prior}"\nn_arms = 2\n[agents.RoundRobin]'
    regret = run_study(write(text, "study.toml"), out=tmp_path / "o").results["x", 20].trials.regret
    gaps = np.abs(np.subtract(*law.rvs((2, 10**5), random_state=0)))
    assert stats.ks_2samp(regret / 10, gaps).pvalue > 0.001
    assert len(run_study(tmp_path / "study.toml", out=tmp_path / "o").summary()) == 1
    with pytest.raises(ValueError, match="different experiment"):
        run_study(write(text.replace(prior, "beta(8, 1)"), "study.toml"), out=tmp_path / "o")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('prior = "beta(1)"', r"cannot read the prior.*beta\(a, b\)"),
        ('prior = "cauchy(0, 1)"', "cannot read the prior"),
        ("prior = 3", "cannot read the prior"),
        ('prior = "beta(0, 1)"', "first number"),
        ('prior = "uniform(0.7, 0.2)"', "second number"),
        ('prior = "beta(1, 1)"\nmeans = [0.5, 0.4]', "not both"),
    ],
)
def test_mistakes_in_a_prior(write, lines, message):
    with pytest.raises(ValueError, match=f"instances.x: .*{message}"):
        run_study(write(f"[instances.x]\n{lines}\n[agents.RoundRobin]", "study.toml"))


def test_totals_are_drawn_for_just_the_agents_that_take_them(write, tmp_path):
    text = f'draws = "auto"\n{STUDY}[agents.plain]\nclass = "helpers:EpsilonGreedy"'
    run = run_study(write(text, "study.toml"), out=tmp_path / "o").results["waiting batch 5", 60]
    where = {"means": [0.8, 0.3], "horizon": 60, "batch_size": 5, "trials": 20}
    totals, pulls = (
        evaluate(a.HeadStart(2), draws="totals", **where),
        evaluate(EpsilonGreedy(), **where),
    )
    assert list(run.trials.regret) == [*totals.trials.regret, *pulls.trials.regret]
    assert list(totals.trials.regret) != list(evaluate(a.HeadStart(2), **where).trials.regret)
    with pytest.raises(ValueError, match="draws"):
        run_study(write(STUDY, "study.toml"), out=tmp_path / "o")
