import runpy

import pytest

from bandit_gym import evaluate
from helpers import ROOT, assert_mentions, slow_case


@pytest.fixture
def example(capsys):
    def run(name, *arguments, **sizes):
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"](*arguments, **sizes)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("name", "sizes", "expected"),
    [
        ("gymnasium_loop", {"horizon": 300}, "failed: False"),
        slow_case("custom_agent", {"trials": 20}, "4 settings"),
        slow_case("custom_index", {"trials": 5}, "difference"),
        ("vector_env", {"num_envs": 8, "episodes": 2}, "16 trials"),
        slow_case("ab_test_plan", {"failure": 0.3}, "best 'new layout'"),
        slow_case("choose_prompt", {}, 'Choose "steps"'),
    ],
)
def test_examples(example, name, sizes, expected):
    assert expected in example(name, **sizes)


@pytest.mark.slow
def test_the_frontier_on_drifting_arms(example, tmp_path):
    plot = tmp_path / "frontier.png"
    assert "dynamic_regret" in example("drifting_frontier", trials=20, horizon=500, plot=plot)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_drug_screen(example, write):
    path = write("Compound,MAPKAPK5\nweak,10\nstrong,95\nfair,50\n")
    assert "usually recommended: strong" in example("drug_screen", path, trials=10)


@pytest.mark.slow
def test_stock_returns(example, write):
    path = write(
        "date,UP,DOWN\n" + "".join(f"2020-01-{d},{1.1**d},{0.9**d}\n" for d in range(10, 30))
    )
    assert_mentions(example("stock_returns", path, trials=10), "19 rows", "2 arms", "best 'UP'")


def test_a_policy_from_a_loop_of_ones_own_learns():
    pytest.importorskip("torch")
    example = runpy.run_path(str(ROOT / "examples" / "own_rl_policy.py"))
    agent = example["as_agent"](example["train"](updates=150))
    summary = evaluate(agent, trials=500, workers=1, **example["WHERE"]).summary().iloc[0]
    assert summary.regret_high < 0.7 * 20 * 0.5 * 2 / 3  # of an equal split's
    assert summary.failure_high < 0.3  # a guess fails in 2 of 3


@pytest.mark.slow
def test_own_rl_policy(example):
    pytest.importorskip("torch")
    assert_mentions(example("own_rl_policy", updates=2, trials=20), "REINFORCE", "Thompson")


@pytest.mark.slow
def test_rl_against_bandits(example, tmp_path):
    pytest.importorskip("stable_baselines3")
    assert "7 settings" in example(
        "rl_against_bandits", steps=1, trials=20, plot=tmp_path / "rl.png"
    )
    assert (tmp_path / "rl.png").read_bytes().startswith(b"\x89PNG")
