"""Arms whose means change, against a plain loop over the rounds."""

import math
import tracemalloc

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandit_gym
from bandit_gym import agents, evaluate
from helpers import assert_frequencies, assert_mentions, assert_same, play, slow_case

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.StatisticalWarning")

DRIFTING = "DriftingBandit-v0"
FOUR_PHASES = [(0.6, 0.3, 0.4), (0.6, 0.3, 0.8), (0.6, 0.3, 0.4), (0.6, 0.9, 0.3)]


def pattern_means(t, horizon, pattern, n_arms, gap, cycles=3, phases=5):
    if pattern == "switching":
        return [0.5 - gap * (arm != t * phases // horizon % n_arms) for arm in range(n_arms)]
    if pattern == "seasonal":
        others = 0.45 + 0.3 * math.sin(2 * math.pi * cycles * t / horizon)
    else:
        others = (1 - gap) * (math.floor(math.log(t + 1) / math.log(1.6)) % 2)
    return [others + gap] + [others] * (n_arms - 1)


def given_means(t, horizon, means, changes, smooth):
    phases = [u * len(means) // horizon for u in range(horizon)]
    starts = [0, *changes] if changes else [phases.index(k) for k in range(len(means))]
    k = sum(start <= t for start in starts) - 1
    if not smooth or k == len(means) - 1:
        return means[k]
    share = (t - starts[k]) / (starts[k + 1] - starts[k])
    return [a + share * (b - a) for a, b in zip(means[k], means[k + 1], strict=True)]


@st.composite
def courses(draw):
    """An env's arguments, and the mean of every arm in every round."""
    horizon, n_arms = draw(st.integers(6, 150)), draw(st.integers(2, 5))
    minimize = draw(st.booleans())
    if pattern := draw(st.sampled_from([None, None, None, "alternating", "seasonal", "switching"])):
        own = {"pattern": pattern, "n_arms": n_arms, "gap": 0.2}
        own |= {"seasonal": {"cycles": 2.25}, "switching": {"phases": 4}}.get(pattern, {})
        table = np.array([pattern_means(t, horizon, **own) for t in range(horizon)])
        table = 1 - table if minimize else table
    else:
        row = st.lists(st.sampled_from([0, 0.1, 0.35, 0.6, 1]), min_size=n_arms, max_size=n_arms)
        means = draw(st.lists(row, min_size=1, max_size=6))
        later = len(means) - 1
        rounds = st.sets(st.integers(1, horizon - 1), min_size=later, max_size=later).map(sorted)
        own = {"means": means, "changes": draw(st.none() | rounds), "smooth": draw(st.booleans())}
        table = np.array([given_means(t, horizon, **own) for t in range(horizon)])
    return own | {"horizon": horizon, "minimize": minimize}, table


@settings(max_examples=200)
@given(course=courses(), target=st.sampled_from(["average", "final"]), seed=st.integers(0, 99))
def test_rewards_and_scores_equal_a_plain_loop(course, target, seed):
    (arguments, table), rng = course, np.random.default_rng(seed)
    env = gym.make(
        DRIFTING, sigma=1e-12, target=target, shuffle=False, early_stop=True, **arguments
    )
    (horizon, n_arms), merits = table.shape, -table if arguments["minimize"] else table
    played = horizon if seed % 2 else rng.integers(horizon)
    *arms, final = rng.integers(n_arms, size=played + 1).tolist()
    rewards, info = play(env, [*arms, n_arms + final], seed=seed)

    pulled = merits[np.arange(played), arms]
    assert rewards[:-1] == pytest.approx(pulled, abs=1e-9)
    assert info["regret"] == pytest.approx(merits[:played].sum(0).max() - pulled.sum(), abs=1e-9)
    assert info["dynamic_regret"] == pytest.approx(merits[:played].max(1).sum() - pulled.sum())
    scores = merits[-1] if target == "final" else merits.mean(axis=0)
    assert info["simple_regret"] == pytest.approx(scores.max() - scores[final], abs=1e-9)
    assert info["failed"] == (scores.max() - scores[final] > 1e-9)
    assert np.abs(env.unwrapped.instance.means) == pytest.approx(np.abs(scores), abs=1e-9)


def test_rewards_of_0_or_1_have_each_phases_mean_and_fresh_noise():
    env = gym.make(DRIFTING, means=[[0.2, 0.5], [0.9, 0.5]], horizon=4000)
    first, second = (play(env, [0] * 4000, seed=seed)[0] for seed in (0, 1))
    for rewards, mean in (first[:2000], 0.2), (first[2000:], 0.9):
        assert_frequencies([rewards.count(1), rewards.count(0)], [mean, 1 - mean])
    assert first != second
    assert play(env, [1, 0] * 2000, seed=0)[0][1::2] == first[1::2]  # they go by the round


def test_the_truly_best_arm_never_fails_and_loses_nothing():
    env = gym.make(DRIFTING, n_arms=8, gap=0.02, shuffle=False)
    for seed in range(5):
        info = play(env, [0] * 1001, seed=seed)[1]
        assert (info["failed"], info["regret"], info["dynamic_regret"]) == (False, 0, 0)


ALTERNATING, PHASED = {"n_arms": 8, "gap": 0.125}, {"means": FOUR_PHASES, "shuffle": True}


@pytest.mark.parametrize(
    ("agent", "arguments", "regret", "sd", "more", "failure"),
    [
        (agents.UCB1(), ALTERNATING, 807, 456, 0, 0.6),
        (agents.UCB1(), PHASED, -695, 90, 1250, None),
        slow_case(agents.MOSS(), ALTERNATING, 753, 539, 0, 0.56),
        slow_case(agents.TsallisINF(reduced_variance=True), ALTERNATING, 167, 80, 0, 0.1),
        slow_case(agents.TsallisINF(reduced_variance=True), PHASED, -7, 154, 1250, None),
        slow_case(agents.P1(), ALTERNATING, 810, 27, 0, 0.001),
        slow_case(agents.DiscountedUCB(0.9975), PHASED, -578, 25, 1250, None),
    ],
)
def test_agents_match_an_independent_simulation(agent, arguments, regret, sd, more, failure):
    """The reference is 2,000 trials of a plain loop, so the two errors add."""
    results = evaluate(agent, DRIFTING, horizon=10_000, trials=2000, **arguments)
    row = results.summary().iloc[0]
    assert abs(row.regret - regret) < 4 * sd * math.sqrt(2 / 2000)
    assert (results.trials.dynamic_regret - results.trials.regret).tolist() == pytest.approx(
        [more] * 2000
    )
    if failure:
        assert abs(row.failure - failure) < 4 * math.sqrt(2 * failure * (1 - failure) / 2000)


@given(course=courses(), batch_size=st.sampled_from([1, 7]), sigma=st.sampled_from([None, 0.3]))
def test_the_engines_agree(course, batch_size, sigma):
    common = course[0] | {"batch_size": batch_size, "sigma": sigma, "shuffle": True}
    first, *others = (
        evaluate(
            agents.HeadStart(), DRIFTING, trials=3, workers=1, engine=e, anytime=True, **common
        )
        for e in ("compiled", "vector", "single")
    )
    for other in others:
        assert_same(first, other)


def test_a_batch_is_charged_by_the_rounds_of_its_pulls():
    env = gym.make(DRIFTING, means=[[1, 0], [0, 0.5]], changes=[30], horizon=100, batch_size=40)
    rewards, info = play(env, [[1, 0], [1, 0], [0, 1], [1, 0]], seed=0)
    assert rewards[:2] == [30, 0]
    assert (info["dynamic_regret"], info["regret"], info["failed"]) == (25, 35 - 40, True)


def test_arms_that_tie_on_average_are_all_right_and_a_tolerance_is_inclusive():
    env = gym.make(DRIFTING, pattern="switching", n_arms=6, gap=0.1, horizon=35, shuffle=False)
    assert [play(env, [0] * 35 + [arm])[1]["failed"] for arm in range(6)] == [False] * 5 + [True]
    near = gym.make(DRIFTING, gap=0.1, tolerance="10%", horizon=77, shuffle=False)
    assert not play(near, [1] * 78)[1]["failed"]


@pytest.mark.parametrize(
    "arguments",
    [{"pattern": name} for name in ("alternating", "seasonal", "switching")]
    + [{"means": FOUR_PHASES, "smooth": True}],
)
def test_memory_and_scoring_go_by_the_phases(arguments):
    play(gym.make(DRIFTING, horizon=5), [0] * 6)
    tracemalloc.start()
    env = gym.make(DRIFTING, horizon=10**12, early_stop=True, **arguments)
    info = play(env, [0, env.unwrapped.problem.n_arms])[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (info["pulls"], peak < 1e6) == (1, True)


def test_a_score_that_a_wrapper_drops_is_not_recorded_as_zero():
    class Forgetful(gym.Wrapper):
        def step(self, action):
            *step, info = self.env.step(action)
            return *step, {key: value for key, value in info.items() if key != "dynamic_regret"}

    with pytest.raises(bandit_gym.TrialError, match="dynamic_regret"):
        evaluate(agents.RoundRobin(), Forgetful(gym.make(DRIFTING, horizon=20)), trials=1)


def test_only_patterns_are_shuffled_by_default():
    def best_arms(**arguments):
        env = gym.make(DRIFTING, horizon=4, **arguments)
        return {play(env, [0] * 5, seed=seed)[1]["best_arm"] for seed in range(30)}

    assert best_arms(n_arms=3) == best_arms(means=FOUR_PHASES, shuffle=True) == {0, 1, 2}
    assert best_arms(means=FOUR_PHASES) == {0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"means": [[0.5, 0.2], [0.5, 1.2]]}, r"means\[1, 1\] is 1.2.*give sigma"),
        ({"means": [[0.5, np.nan]], "sigma": 1}, r"means\[0, 1\] is nan"),
        ({"means": [0.5, 0.4]}, "a row for each phase"),
        ({"means": {"a": [0.1, 0.2], "b": [0.3]}}, "equal length"),
        ({"means": FOUR_PHASES, "changes": [5, 3, 9]}, r"increasing order.*changes\[1\] is 3"),
        ({"means": FOUR_PHASES, "changes": [5, 5, 9]}, "increasing order"),
        ({"means": FOUR_PHASES, "changes": [0, 5, 9]}, r"changes\[0\].*at least 1"),
        ({"means": FOUR_PHASES, "changes": [0.25, 0.5, 0.75]}, "a round.*integer"),
        ({"means": FOUR_PHASES, "changes": [5]}, "need 3; got 1"),
        ({"means": FOUR_PHASES, "changes": [5, 6, 1000]}, "ends at round 999"),
        ({"means": FOUR_PHASES, "horizon": 3}, "4 phases do not fit a horizon of 3"),
        (
            {"means": FOUR_PHASES, "pattern": "seasonal"},
            "pattern has no effect on an env with means",
        ),
        ({"means": FOUR_PHASES, "n_arms": 4}, "3 columns"),
        ({"changes": [5]}, "changes has no effect"),
        ({"pattern": "seasonal", "smooth": True}, "smooth has no effect"),
        ({"pattern": "sesonal"}, "did you mean 'seasonal'"),
        ({"pattern": "seasonal", "gap": 0.3}, r"outside \[0, 1\]; give at most 0.25"),
        ({"cycles": 2}, "cycles has no effect without pattern=.seasonal"),
        ({"target": "last"}, "average.*final"),
        ({"batch_size": 10, "draws": "totals"}, "go by round"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gym.make(DRIFTING, **arguments)


def test_an_arm_whose_means_are_the_sum_of_the_others_is_still_an_arm(write):
    path = write("red,green,blue\n0.1,0.2,0.3\n0.2,0.3,0.5\n")
    arms = gym.make(DRIFTING, path=path, changes=[9]).unwrapped.instance
    assert arms.labels == ("red", "green", "blue")


def test_means_with_a_row_for_each_arm_get_a_warning():
    with pytest.warns(bandit_gym.UsageWarning, match="transpose"):
        gym.make(DRIFTING, means=np.full((2, 1000), 0.5))


def test_a_file_a_frame_and_a_mapping_give_the_same_arms(write):
    columns = {"old": [0.6, 0.1], "new": [0.3, 0.9]}
    path = write("phase,old,new\n0,0.6,30%\n1,0.1,90%\n")
    first, *others = (
        evaluate(agents.RoundRobin(), DRIFTING, horizon=10, trials=3, changes=[8], **source)
        for source in ({"path": path}, {"means": pd.DataFrame(columns)}, {"means": columns})
    )
    assert first.labels == ("old", "new")
    assert first.trials.best_label.tolist() == ["old"] * 3  # 0.5 against 0.42
    for other in others:
        assert_same(first, other)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n0.5,0.2\n0.5,1.5\n", r"row 3.*1.5 is outside \[0, 1\].*sigma"),
        ("round,a,b\n0,0.5,0.2\n700,0.1,0.3\n", r"changes=\[700\].*columns=\['a', 'b'\]"),
        ("phase,arm,mean\n0,0,0.5\n0,1,0.2\n1,0,0.1\n1,1,0.3\n", "one row each"),
        ("date,a,b\n2024-01-02,0.5,0.2\n2024-01-01,0.1,0.3\n", "row 3.*earliest first"),
        ("time,a,b\n0,0.5,0.2\n0.1,0.1,0.3\n0.9,0.1,0.3\n", "when a phase starts"),
        ("arm,early,late\na,0.5,0.2\nb,0.1,0.3\n", "transpose or pivot"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(write, content, message):
    with pytest.raises(ValueError, match=message):
        gym.make(DRIFTING, path=write(content))


def test_a_stored_run_resumes_with_both_regrets_and_knows_its_arms(tmp_path):
    def run(trials, **changed):
        arguments = {"means": FOUR_PHASES, "horizon": 40, "traced": 3, "out": tmp_path} | changed
        return evaluate(agents.HeadStart(), DRIFTING, trials=trials, **arguments)

    run(2)
    whole = run(6, out=None)
    assert_same(run(6), whole)
    assert_same(bandit_gym.load_results(tmp_path), whole)
    assert {"dynamic_regret", "dynamic_regret_high"} <= set(whole.summary()) & set(whole.curves())
    for changed in {"smooth": True}, {"changes": [10, 20, 31]}, {"target": "final"}:
        with pytest.raises(ValueError, match="different experiment"):
            run(6, **changed)


def test_a_study_lays_the_phases_over_each_horizon(write, cli):
    study = write(
        f"""trials = 2
        horizons = [2000, 4000]
        [instances.halves]
        env = "{DRIFTING}"
        means = [[1, 0], [0, 1]]
        [instances.late]
        env = "{DRIFTING}"
        means = [[1, 0], [0, 0.5]]
        changes = [1500]
        [instances.still]
        [agents.RoundRobin]""",
        "study.toml",
    )
    dynamic = bandit_gym.run_study(study).summary().dynamic_regret.tolist()
    assert dynamic == pytest.approx([1000, 2000, 875, 1375, np.nan, np.nan], nan_ok=True)
    status, out, _ = cli("run", study)
    assert (status, "nan" in out) == (0, False)
    assert_mentions(out, "dynamic regret", "1,375", "still: 10 arms")
    assert_mentions(out, "horizon 2,000: 2 arms; best '0' with mean 0.75", "mean 0.375")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["bounds"], "none covers means that drift"),
        (["plan"], "no least budget to find"),
        (["plan", "--until", "winner", "--batch-size", "100"], "drifting means"),
    ],
)
def test_what_cannot_serve_it_says_so(cli, command, message):
    status, _, errors = cli(*command, DRIFTING)
    assert status
    assert_mentions(errors, message)


def test_a_plan_that_fails_does_not_advise_leaving_the_budget_out():
    where = {"means": [[1, 0], [0.4, 0.5]], "target": "final", "horizon": 20}
    text = str(bandit_gym.plan(env=DRIFTING, agents=[agents.RoundRobin()], failure=0.2, **where))
    assert_mentions(text, "Nothing meets the target", "Try another budget")


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "has_exp3p"), [(None, True), (0.5, False)])
def test_the_default_frontier_has_both_kinds_of_agent_where_they_suit(sigma, has_exp3p):
    front = bandit_gym.frontier(env=DRIFTING, n_arms=3, sigma=sigma, horizon=200, trials=20)
    assert "UCB1" in set(front.points.agent)
    assert ("Exp3P" in set(front.points.agent)) == has_exp3p
    assert front.points.dynamic_regret.tolist() == front.points.regret.tolist()


@pytest.mark.slow
def test_a_policy_learns_on_drifting_arms():
    pytest.importorskip("stable_baselines3")
    from bandit_gym.wrappers import SB3Agent

    where = {"env": DRIFTING, "pattern": "seasonal", "n_arms": 3, "gap": 0.25, "horizon": 100}
    policy = SB3Agent(bandit_gym.train(steps=150_000, **where))
    row = evaluate(policy, trials=300, workers=1, **where).summary().iloc[0]
    assert row.regret_high < 0.8 * 100 * 0.25 * 2 / 3  # of an equal split's
