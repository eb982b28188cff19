import pytest
from matplotlib.figure import Figure

from bandit_gym import agents as a
from bandit_gym import evaluate, load_results, run_study
from helpers import assert_mentions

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
