"""A function of observations as an agent, against a plain Gymnasium loop."""

import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers as w

from bandit_gym import (
    AgentWarning,
    LiveExperiment,
    Problem,
    TrialError,
    UsageWarning,
    evaluate,
    find_best,
    replay,
)
from bandit_gym.agents import check_agent
from bandit_gym.wrappers import PolicyAgent, TradeOffReward
from helpers import EpsilonGreedy, assert_frequencies, assert_plays_as_in_a_loop, assert_same

ID = "BernoulliBandit-v0"
WHERE = {"means": [0.8, 0.3, 0.5], "horizon": 20, "shuffle": True}
BATCHES = {"batch_size": 6, "delay": 1}


def scores(observations, width=3):
    """A number for each action, which any change to a trial's observation scrambles."""
    if isinstance(observations, dict):
        observations = np.hstack(list(observations.values()))
    flat = observations.reshape(len(observations), -1).astype(float)
    mixed = (flat * np.sqrt(np.arange(2, flat.shape[1] + 2))).sum(axis=1, keepdims=True)
    return (1000 * mixed + 0.5) * np.sqrt(np.arange(2, width + 2)) % 1


def chaotic(observations):
    return scores(observations).argmax(axis=1)


def one_row(policy):
    def act(seen, state):
        row = {k: v[None] for k, v in seen.items()} if isinstance(seen, dict) else seen[None]
        return policy(row)[0], state

    return act


class SwapsTwoArms(gym.ActionWrapper):
    def action(self, action):
        return [1, 0, 2][action]


class ShowsReward(gym.Wrapper):
    def step(self, action):
        seen, reward, *rest = self.env.step(action)
        return seen + np.float32(reward), reward, *rest


WRAPPERS = {
    "bare": lambda env: env,
    "normalised": w.NormalizeObservation,
    "stacked": lambda env: w.FrameStackObservation(env, 3),
    "a dict": lambda env: w.TimeAwareObservation(env, flatten=False),
    "reward": lambda env: w.TransformReward(env, lambda reward: -reward),
    "reward shown": lambda env: ShowsReward(w.NormalizeReward(env)),
    "action": SwapsTwoArms,
}


@pytest.mark.parametrize("observation", ["summary", "last_pull"])
@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_it_sees_what_a_loop_would(wrap, observation):
    env = wrap(gym.make(ID, observation=observation, max_episode_steps=21, **WHERE))
    with warnings.catch_warnings(action="error"):
        results = evaluate(PolicyAgent(chaotic, observation), env, trials=12, workers=1)
    assert_plays_as_in_a_loop(results, env, one_row(chaotic))
    again = replay(PolicyAgent(chaotic, observation), env, seed=0, trial=7)
    assert again["regret"] == results.trials.regret[7]


@pytest.mark.parametrize("observation", ["summary", "last_pull"])
@pytest.mark.parametrize("least", [0, 0.1])
@pytest.mark.parametrize("wrap", ["bare", "stacked", "reward"])
def test_it_sees_what_a_loop_would_in_batches(wrap, least, observation):
    where = WHERE | BATCHES | {"observation": observation, "min_share": least}
    env = WRAPPERS[wrap](gym.make(ID, **where))
    results = evaluate(PolicyAgent(scores, observation), env, trials=12, workers=1)
    assert_plays_as_in_a_loop(results, env, one_row(scores))


@pytest.mark.parametrize("more", [{}, {"minimize": True}, {"env": "GaussianBandit-v0"}])
def test_it_sees_what_a_loop_would_on_an_unwrapped_env(more):
    where = {"env": ID, **WHERE, **more}
    results = evaluate(PolicyAgent(chaotic), trials=12, workers=1, **where)
    assert_plays_as_in_a_loop(results, gym.make(where.pop("env"), **where), one_row(chaotic))


def sometimes_stops(observations):
    return chaotic(observations) + 3 * (scores(observations)[:, 0] < 0.06)


def test_a_wrapper_that_changes_nothing_changes_no_result_of_a_policy_that_stops():
    agent = PolicyAgent(sometimes_stops, early_stop=True)
    env = gym.make(ID, early_stop=True, **WHERE)
    results = evaluate(agent, env, trials=40, workers=1)
    assert 0 < results.trials.capped.sum() < 40
    assert_plays_as_in_a_loop(results, env, one_row(sometimes_stops))
    assert_same(results, evaluate(agent, gym.Wrapper(env), trials=40, workers=1))
    with pytest.raises(ValueError, match=r"action from the policy.*0 to 2"):
        evaluate(PolicyAgent(sometimes_stops), env, trials=40, workers=1)


def remembering(observations, state):
    state = state / 2 + scores(observations)
    return state.argmax(axis=1), state


@pytest.mark.parametrize("wrap", ["bare", "stacked"])
def test_a_state_is_carried_through_each_trial(wrap):
    def act(seen, state):
        actions, state = remembering(seen[None], np.zeros((1, 3)) if state is None else state)
        return actions[0], state

    env = WRAPPERS[wrap](gym.make(ID, **WHERE))
    agent = PolicyAgent(remembering, initial_state=lambda n: np.zeros((n, 3)))
    assert_plays_as_in_a_loop(evaluate(agent, env, trials=12, workers=1), env, act)
    check_agent(agent, Problem(3, 20))


CHANCES = np.array([0.6, 0.3, 0.1])


def by_gumbel(observations, rng):
    return (np.log(CHANCES) + rng.gumbel(size=(len(observations), 3))).argmax(axis=1)


def by_array_arguments(observations, rng):
    return rng.exponential(np.tile(1 / CHANCES, (len(observations), 1))).argmin(axis=1)


def by_choice(observations, rng):
    return [rng.choice(3, p=CHANCES) for _ in observations]


def by_some_rows(observations, rng):
    others = rng.random(len(observations)) > 0.6
    actions = np.zeros(len(observations), int)
    actions[others] = 1 + (rng.integers(4, size=others.sum()) == 0)
    return actions


@pytest.mark.parametrize("policy", [by_gumbel, by_array_arguments, by_choice, by_some_rows])
def test_a_random_policy_plays_each_trial_alike_in_any_company(policy):
    agent = PolicyAgent(policy)
    results = evaluate(agent, trials=50, workers=1, **WHERE)
    assert_same(results, evaluate(agent, trials=50, workers=1, engine="single", **WHERE))
    assert_same(results, evaluate(agent, gym.Wrapper(gym.make(ID, **WHERE)), trials=50, workers=1))
    agent.reset(Problem(3, 20), np.random.default_rng(0).spawn(3000))
    assert_frequencies(np.bincount(agent.act()), CHANCES)


def test_draws_by_row_take_one_call_for_all_the_trials():
    sizes = []

    def policy(observations, rng):
        sizes.append(len(observations))
        assert isinstance(rng, np.random.Generator)
        return by_gumbel(observations, rng)

    PolicyAgent(policy).reset(Problem(3, 20), np.random.default_rng(0).spawn(50))
    assert sizes == [50]


def test_asking_for_a_recommendation_changes_no_later_batch():
    def policy(observations, state, rng):
        return rng.random((len(observations), 3)) ** state, state + 1

    def batches(asking):
        agent = PolicyAgent(policy, initial_state=lambda n: np.ones((n, 1)))
        agent.reset(Problem(3, 400, batch_size=100), np.random.default_rng(0))
        for _ in range(4):
            yield (pulls := agent.allocate(100)).tolist()
            if asking:
                agent.recommend()
            agent.observe_totals(pulls, pulls / 2)

    assert list(batches(True)) == list(batches(False))


def test_it_runs_a_live_experiment(tmp_path):
    live = LiveExperiment(PolicyAgent(chaotic), Problem(3, 20), tmp_path / "live.db")
    env = gym.make(ID, **WHERE)
    seen, _ = env.reset(seed=0)
    for _ in range(5):
        arm = live.act()
        assert arm == chaotic(seen[None])[0]
        seen, reward, *_ = env.step(arm)
        live.observe(arm, reward)


def later_scalar(observations, state, rng):
    return np.full(len(observations), rng.integers(3) if state else 0), 1


@pytest.mark.parametrize("wrap", ["bare", "stacked"])
@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (PolicyAgent(lambda seen: 0), "an action for each"),
        (PolicyAgent(lambda seen: [0, 1]), r"shape \(2,\)"),
        (PolicyAgent(scores), "shape|integer"),
        (PolicyAgent(lambda seen: (chaotic(seen), None)), "tuple.*initial_state"),
        (PolicyAgent(lambda seen, state: chaotic(seen), initial_state=np.zeros), "actions, state"),
        (PolicyAgent(later_scalar, initial_state=lambda n: 0), "no row for each trial"),
    ],
)
def test_a_bad_answer_is_explained(agent, message, wrap):
    with pytest.raises((TypeError, ValueError, TrialError), match=message):
        evaluate(agent, WRAPPERS[wrap](gym.make(ID, **WHERE)), trials=5, workers=1)


def test_bad_arguments_are_explained():
    with pytest.raises(TypeError, match="function of observations"):
        PolicyAgent("model.zip")
    with pytest.raises(ValueError, match="did you mean 'last_pull'"):
        PolicyAgent(chaotic, "last")
    with pytest.raises(TypeError, match="function of the number of trials"):
        PolicyAgent(remembering, initial_state=np.zeros(3))
    with pytest.raises(ValueError, match="same observation="):
        evaluate(PolicyAgent(chaotic), observation="last_pull", **WHERE)
    with pytest.raises(ValueError, match="same observation="):
        evaluate(PolicyAgent(chaotic, "last_pull"), w.NormalizeObservation(gym.make(ID, **WHERE)))
    with pytest.raises(ValueError, match="ended the episode"):
        evaluate(PolicyAgent(chaotic), w.TimeLimit(gym.make(ID, **WHERE), 5), workers=1)


def test_it_warns_of_an_unfair_comparison():
    agents = {"policy": PolicyAgent(chaotic), "greedy": EpsilonGreedy()}
    with pytest.warns(UsageWarning, match="TransformReward.*'greedy'.*'policy'.*original"):
        evaluate(agents, WRAPPERS["reward"](gym.make(ID, **WHERE)), trials=2, workers=1)
    with pytest.warns(UsageWarning, match="^TradeOffReward: no effect"):
        evaluate(agents, TradeOffReward(WRAPPERS["stacked"](gym.make(ID, **WHERE)), 5), trials=2)
    with pytest.warns(AgentWarning, match="remembering which is best"):
        evaluate(agents, trials=2, workers=1, **WHERE | {"shuffle": False})


def test_a_subclass_keeps_its_own_methods_on_a_wrapped_env():
    class AlwaysFirst(PolicyAgent):
        def recommend(self):
            return [0]

    with pytest.warns(UsageWarning, match="overrides a method"):
        results = evaluate(AlwaysFirst(chaotic), gym.Wrapper(gym.make(ID, **WHERE)), trials=9)
    assert set(results.trials.recommended) == {0}


def test_a_stored_run_resumes_only_with_the_same_network(tmp_path):
    torch = pytest.importorskip("torch")

    def run(seed, trials, out=tmp_path):
        torch.manual_seed(seed)
        network = torch.nn.Linear(8, 3)
        agent = PolicyAgent(lambda seen: network(torch.as_tensor(seen)).argmax(1))
        return evaluate({"rl": agent}, trials=trials, out=out, workers=1, **WHERE)

    run(0, 3)
    with warnings.catch_warnings(action="error"):
        assert_same(run(0, 6), run(0, 6, None))
    with pytest.raises(ValueError, match="different agent named 'rl'"):
        run(1, 9)


def test_a_policy_of_single_pulls_runs_a_real_experiment_from_its_history(tmp_path):
    agent = PolicyAgent(lambda seen: seen[:, :3].argmin(axis=1))
    live = LiveExperiment(agent, Problem(3, 48), tmp_path / "x.db", labels=list("abc"))
    live.observe(live.act(), 1)
    with pytest.raises(ValueError, match="cannot retire"):
        live.retire("a")
    live.extend(96)
    assert (live.act(), live.retired) == (1, ())
    found = find_best(lambda arm: float(arm == 1), [0, 1, 2], 30, agent=agent)
    assert list(found.table.pulls) == [10, 10, 10]
