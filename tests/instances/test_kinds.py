"""A kind of reward that the switch does not know is refused, and never drawn as another."""

import re

import numpy as np
import pytest

from bandit_gym import agents, evaluate
from bandit_gym.envs import BanditEnv, BanditVectorEnv
from bandit_gym.instances import Instance, kinds
from helpers import ROOT, slow_case


def new_kind(number, is_adversary):
    class New(Instance):
        adversarial, means, _kind, _has_totals = is_adversary, np.array([0.2, 0.8]), number, True

    return New(2)


@pytest.mark.parametrize("make", [BanditEnv, BanditVectorEnv])
@pytest.mark.parametrize("number", [99, kinds.ClippedGaussian._kind])
def test_an_unknown_or_borrowed_number_is_refused_when_the_env_is_made(make, number):
    with pytest.raises(ValueError, match=f"New has an unknown kind of reward, {number}"):
        make(new_kind(number, True))


@pytest.mark.parametrize(
    ("is_adversary", "agent", "options"),
    [
        (True, agents.RoundRobin, {}),
        (False, agents.RoundRobin, {}),
        (False, agents.HeadStart, {}),
        slow_case(True, agents.RoundRobin, {"batch_size": 10}),
        slow_case(False, agents.RoundRobin, {"batch_size": 10, "draws": "totals"}),
    ],
)
def test_a_listed_kind_with_no_branch_raises_at_its_first_draw(
    monkeypatch, is_adversary, agent, options
):
    arms = new_kind(99, is_adversary)
    monkeypatch.setitem(kinds.KINDS, 99, type(arms))
    with pytest.raises(ValueError, match="no branch in the switch"):
        evaluate(agent(), arms, trials=1, **options)


def test_only_the_instances_read_a_kind():
    files = [file for folder in ("agents", "wrappers") for file in (ROOT / folder).rglob("*.py")]
    files += [x for x in (ROOT / "bandit_gym").rglob("*.py") if x.parent.name != "instances"]
    reads = re.compile(r"\._kind\b(?!\()|trial\.kind")
    assert [file.name for file in files if reads.search(file.read_text(encoding="utf-8"))] == []
