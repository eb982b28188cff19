"""Programs written against a release keep working, and its trials stay. Never regenerate a pin."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec

from release import snapshot

RELEASES = ["d753a74", "3a85b60", "d8c85f4"]
PINS = Path(__file__).parent / RELEASES[0]
each_release = pytest.mark.parametrize("release", RELEASES)


def pinned(kind, release=RELEASES[0]):
    return json.loads((PINS.parent / release / f"{kind}.json").read_text())


QUICK = {"HeadStart", "ThompsonSampling", "BayesOptimal"}
TRIALS = [
    pytest.param(
        case,
        old,
        id=f"{case} {release}",
        marks=() if case.split()[0] in QUICK else pytest.mark.slow,
    )
    for release in RELEASES
    for case, old in pinned("trials", release).items()
]


@each_release
def test_every_name_keeps_its_arguments(release):
    pytest.importorskip("stable_baselines3")
    for name, old in pinned("names", release).items():
        thing = snapshot.resolve(name)
        if old is None:
            continue
        new = snapshot.arguments(thing)
        in_order = [argument for argument in old if argument[1].startswith("POSITIONAL")]
        assert new[: len(in_order)] == in_order, name
        assert all(argument in new for argument in old), name
        added = [argument for argument in new if argument not in old]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@each_release
@pytest.mark.parametrize(
    ("kind", "now"), [("flags", snapshot.flags), ("envs", snapshot.env_arguments)]
)
def test_no_flag_id_or_env_argument_is_lost(kind, now, release):
    current = now()
    for name, old in pinned(kind, release).items():
        assert set(old) <= set(current[name]), name


@pytest.mark.parametrize(("case", "old"), TRIALS)
def test_seeded_trials_are_the_releases(case, old):
    assert snapshot.trials(*case.split()) == old


def test_a_stored_env_spec_still_makes_its_env():
    stored = pinned("specs")
    env = gym.make(EnvSpec.from_json(stored["single"]))
    env.reset(seed=3)
    assert [env.step(1)[1] for _ in range(6)] == stored["rewards"]
    envs = gym.make_vec(EnvSpec.from_json(stored["vector"]))
    assert envs.reset(seed=3)[0].shape == (2, 6)


@pytest.mark.parametrize("algorithm", ["PPO", "DQN"])
def test_a_stored_model_still_loads_and_acts_alike(algorithm):
    sb3 = pytest.importorskip("stable_baselines3")
    from bandit_gym import evaluate
    from bandit_gym.wrappers import SB3Agent

    stored, path = pinned("models"), PINS / f"{algorithm}.zip"
    model = getattr(sb3, algorithm).load(path, buffer_size=1)
    actions = model.predict(np.array(stored["observations"], np.float32), deterministic=True)[0]
    assert actions.tolist() == stored[algorithm]
    assert evaluate(SB3Agent(path), n_arms=3, horizon=8, trials=5).trials.pulls.sum() == 40


def test_a_stored_model_for_batches_still_loads_and_acts_alike():
    sb3 = pytest.importorskip("stable_baselines3")
    stored = pinned("models", "3a85b60")
    model = sb3.PPO.load(PINS.parent / "3a85b60" / "PPO.zip")
    actions = model.predict(np.array(stored["observations"], np.float32), deterministic=True)[0]
    np.testing.assert_allclose(actions, stored["PPO"], atol=1e-5)
