import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from bandit_gym import agents as a
from bandit_gym import evaluate, load_results
from bandit_gym._core import lazy
from bandit_gym._core.registry import ENV_IDS
from bandit_gym._engine.job import Job
from helpers import BUILT_IN, assert_mentions, slow_case


def test_run_gives_the_figures_of_evaluate_in_every_format(cli):
    command = (
        "run",
        "-a",
        "b=BoBWLilUCB(0.5, sigma=0.1)",
        "--means",
        "0.6,0.4",
        "-T",
        "1e2",
        "--seed",
        3,
    )
    expected = evaluate(a.BoBWLilUCB(0.5, 0.1), means=[0.6, 0.4], horizon=100, seed=3)
    regret = expected.summary().regret.item()
    assert f"{regret:.2f} ±" in cli(*command)[1]
    assert json.loads(cli(*command, "--format", "json")[1])[0]["regret"] == pytest.approx(regret)
    rows = pd.read_csv(io.StringIO(cli(*command, "--format", "csv", "--per-trial")[1]))
    assert rows.regret.tolist() == pytest.approx(expected.trials.regret.tolist())


def test_list(cli):
    out = cli("list")[1]
    assert all(name in out for name in (*ENV_IDS, *(kind.__name__ for kind in BUILT_IN)))
    assert len(BUILT_IN) == 30


@pytest.mark.parametrize(
    "command", ["", "run", "frontier", "plan", "bounds", "reproduce", "report", "train"]
)
def test_help_shows_examples(cli, command):
    status, out, _ = cli(*command.split(), "--help")
    assert (status, f"bandit-gym {command}" in out.partition("Examples:")[2]) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run -a UCB2", "did you mean"),
        ("run -a UCB1(sgma=1)", "did you mean 'sigma'"),
        ("run -a UCB1(", "cannot read.*agent"),
        ("run -a nowhere:Agent", "cannot import"),
        ("run Bernoulli-v0", "BernoulliBandit-v0"),
        ("run --means 0.5,7", r"means\[1\] is 7"),
        ("run --horizon soon", "horizon.*integer"),
        ("run --set sigma", "KEY=VALUE"),
        ("run --trails 5", "--trials"),
        ("run --path absent.csv", r"absent\.csv.*not exist"),
        ("run --plot x.jpeg", r"\.png"),
        ("run GaussianBandit-v0 -a Exp3P", "bounded rewards"),
        ("bounds --means uniform", "fixed means"),
        ("report absent", "absent does not exist"),
        ("report .", "no manifest.json"),
        ("reproduce pkis2", "download"),
    ],
)
def test_a_mistake_is_one_line(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert re.search(message, err)


def test_a_missing_extra_names_its_install_command(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(lazy.importlib.util, "find_spec", lambda name: None)
    assert 'pip install ".[rl]"' in cli("train", "--save", tmp_path / "m.zip")[2]
    assert 'pip install ".[cluster]"' in cli("run", "--scheduler", "127.0.0.1:1")[2]


@pytest.mark.slow
def test_a_users_module_may_be_called_agents(write, tmp_path):
    write(
        """
class Second:
    def __init__(self, divisor=1): self.divisor = divisor
    def reset(self, problem, rng): pass
    def act(self): return 1 // self.divisor
    def observe(self, arm, reward): pass
    def recommend(self): return 0
""",
        "agents.py",
    )

    def run(agent):
        command = [Path(sys.executable).with_name("bandit-gym"), "run", "-a", agent, "-T", "8"]
        command += ["--means", "0.75,0.25", "--workers", "2", "--format", "json"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert json.loads(run("agents:Second").stdout)[0]["regret"] == 4
    broken = run("agents:Second(divisor=0)")
    assert broken.returncode == 1
    assert all(part in broken.stderr for part in ("1 // self.divisor", "seed 0, trial"))


@pytest.mark.parametrize(
    "command",
    [
        "run --trials 20",
        "frontier --trials 20 -a UCBE",
        "plan -a RoundRobin --failure 0.2",
        "bounds",
    ],
)
def test_commands_say_what_they_read(cli, write, command):
    path = write("Week 3\narm,reward\n[red]$5,yes\n=B,no\n[red]$5,yes\n=B,yes\n")
    status, out, _ = cli(*command.split(), "EmpiricalBandit-v0", "--path", path)
    assert status == 0
    assert_mentions(out, "table.csv", "4 rows", "2 arms", "best '[red]$5'", "mean 1", "gap 0.5")
    assert_mentions(out, "skipped 1 row", "'Week 3'")


def test_labels_in_tables_are_neither_markup_nor_formulas(cli):
    command = "run", "--means", "{'=[red]x': 1, 'b': 0}", "--trials", 3
    assert cli(*command)[1].endswith("  =[red]x\n")
    assert cli(*command, "--format", "csv")[1].endswith(",'=[red]x\n")


def test_bounds_marks_the_vacuous_and_the_inapplicable(cli):
    rows = json.loads(cli("bounds", "--means", "0.5,0.4,0.25", "-T", 3715, "--format", "json")[1])
    by_name = {row["name"]: row for row in rows}
    assert by_name["H2"]["value"] == pytest.approx(116)
    assert (by_name["SAR"]["value"], by_name["SAR"]["vacuous"]) == (pytest.approx(0.896167), False)
    assert by_name["UGapEb(h2=H2)"]["vacuous"]
    assert "does not apply" in by_name["Pareto-optimal from"]["note"]
    assert "VACUOUS" in cli("bounds", "AdversarialBandit-v0")[1]


STUDY = """
trials = 20
horizons = [30, 60]

[instances.easy]
n_arms = 3

[instances.file]
env = "GaussianBandit-v0"
path = "table.csv"
horizon = 40

[agents.e]
class = "UCBE"
a = [1, 2]

[agents.RoundRobin]
"""


@pytest.mark.parametrize(
    "command",
    [
        slow_case("run --trials 9"),
        "run study.toml",
        slow_case("frontier -a UCBE --trials 9"),
        slow_case("plan -a RoundRobin --gap 0.4 --failure 0.2"),
        slow_case("plan -a UCBE --budget 99"),
        "reproduce bernoulli-128-0.2 --trials 9",
    ],
)
def test_report_repeats_a_saved_run_without_simulating(cli, write, tmp_path, monkeypatch, command):
    write(STUDY, "study.toml")
    write("arm,mean\na,1\nb,2\n")
    monkeypatch.chdir(tmp_path)
    printed = cli(*command.split(), "--out", "saved")[1]
    monkeypatch.delattr(Job, "run")
    assert cli("report", "saved", "--plot", "report.pdf") == (0, printed, "")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_study_runs_every_combination(cli, write, tmp_path):
    write("arm,mean\na,1\nb,2\n")
    cli("run", write(STUDY, "study.toml"), "--out", tmp_path / "saved")
    summary = load_results(tmp_path / "saved").summary()
    assert (len(summary), summary.regret["file", 40, "RoundRobin"]) == (9, 20)
    alone = evaluate(a.UCBE(2), n_arms=3, horizon=60, trials=20).summary()
    assert summary.regret["easy", 60, "e(a=2)"] == alone.regret.item()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("trials", "trails", "no argument 'trails'"),
        ("n_arms", "n_arm", "instances.easy.*BernoulliBandit-v0.*'n_arm'"),
        ("[1, 2]", "[1, -2]", r"agents\.e: a\b.*-2"),
        ('"UCBE"', '"UCBF"', r"agents\.e\b.*unknown.*UCBF"),
        ("RoundRobin", "Exp3P", "agents.Exp3P.*instances.file.*bounded"),
        ("[30, 60]", '[30, "x"]', "instances.easy.*horizons.*integer"),
        ("table.csv", "absent.csv", "instances.file"),
        ("= 20", "20", "line 2"),
    ],
)
def test_a_mistake_in_a_study_names_its_key_before_any_work(
    cli, write, tmp_path, old, new, message
):
    write("arm,mean\na,1\nb,2\n")
    status, _, err = cli(
        "run", write(STUDY.replace(old, new), "study.toml"), "--out", tmp_path / "o"
    )
    assert (status, (tmp_path / "o").exists()) == (2, False)
    assert re.search(message, err)


def test_an_early_end_of_file_is_not_taken_for_ctrl_c(cli, monkeypatch):
    def fail(*_, **__):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("bandit_gym.experiments._run.schedule", fail)
    status, _, err = cli("run", "-a", "UCB1")
    assert (status, "Interrupted" in err, "Ran out of input" in err) == (1, False, True)


def test_a_label_cannot_steer_the_terminal(cli, write):
    path = write("arm,mean\n\x1b[2Ja,0.6\nb,0.4\n")
    status, out, err = cli("run", "-a", "UCB1", "--path", path, "--trials", 2)
    assert (status, "\x1b" in out + err, r"\x1b[2Ja" in out) == (0, False, True)
