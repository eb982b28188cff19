"""A real experiment: rewards arrive by hand, and days may pass between them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._store.folder import Location, difference, write_atomically
from bandit_gym._store.identity import describe, describe_agent
from bandit_gym.agents._base.protocol import as_single, fresh_copy, require_agent

_FORMAT = {"format": "bandit_gym live experiment", "format_version": 1}


class LiveExperiment:
    """Drives any agent with no env, keeping every pull in a JSON file.

    Make it again with the same arguments to carry on. The agent is restored by replaying the
    file, and must make the same suggestions as before.

    Args:
        agent: it is copied, never changed.
        problem: the arms, the budget and the rewards' range.
        path: the file, which is created if it does not exist.
        seed: for the agent's own randomness.
    """

    def __init__(self, agent: Any, problem: Problem, path: Location, seed: int = 0) -> None:
        require_agent(agent)
        self._path, self._problem = Path(path).expanduser(), problem
        self._agent = as_single(fresh_copy(agent))
        self._agent.reset(problem, generator(agent_keys(checks.seed(seed), range(1))[0]))
        # The replay shows whether the code still acts alike, so its hash is left out.
        described = describe_agent(agent) | {"class": type(agent).__qualname__}
        self._header = {**_FORMAT, "seed": int(seed), **describe(vars(problem)), "agent": described}
        self._pulls: list[Sequence[Any]] = []
        self._suggested = self._suggest(self._agent, 0)
        for suggested, arm, reward in self._stored():
            if suggested != self._suggested:
                raise ValueError(
                    f"at pull {len(self._pulls) + 1} the agent now suggests arm {self._suggested}, "
                    f"but {self._path} records {suggested}; restore the agent's code as it was"
                )
            self._agent.observe(arm, reward)
            self._pulls.append([suggested, arm, reward])
            self._suggested = self._suggest(self._agent, len(self._pulls))

    @property
    def history(self) -> list[tuple[int, float]]:
        """The arm and reward of every pull so far."""
        return [(arm, reward) for _, arm, reward in self._pulls]

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the agent has stopped."""
        return self._suggested is None

    def act(self) -> int:
        """The arm to pull next; the same until its reward is observed."""
        if self._suggested is None:
            raise RuntimeError("the experiment is over; call recommend()")
        return self._suggested

    def observe(self, arm: int, reward: float) -> None:
        """Record a pull, normally of the arm suggested. On any error nothing changes."""
        arm = checks.index("arm", arm, self._problem.n_arms)
        low, high = checks.reward_limits(*self._problem.reward_range)
        reward = checks.number("reward", checks.floats("reward", reward, 0).item(), low, high, "[]")
        pulls, agent = [*self._pulls, [self.act(), arm, reward]], fresh_copy(self._agent)
        agent.observe(arm, reward)
        suggested = self._suggest(agent, len(pulls))
        with FileLock(self._path.with_name(f".{self._path.name}.lock")):
            if self._stored() != self._pulls:
                raise ValueError(f"{self._path} was changed by someone else; open it again")
            write_atomically(self._path, json.dumps(self._header | {"pulls": pulls}).encode())
        self._agent, self._pulls, self._suggested = agent, pulls, suggested

    def recommend(self) -> int:
        """The arm believed best so far. Asking does not affect later suggestions."""
        return checks.index("arm", fresh_copy(self._agent).recommend(), self._problem.n_arms)

    def _suggest(self, agent: Any, t: int) -> int | None:
        if t == self._problem.horizon or getattr(agent, "done", False):
            return None
        return checks.index("the arm from act()", agent.act(), self._problem.n_arms)

    def _stored(self) -> list[Sequence[Any]]:
        if not self._path.exists():
            return []
        try:
            stored = json.loads(self._path.read_bytes())
            pulls = stored.pop("pulls")
        except (ValueError, KeyError, AttributeError, TypeError):
            raise ValueError(f"{self._path} is not a live experiment; use another file") from None
        if reason := difference(stored, self._header):
            raise ValueError(f"{self._path} holds a different experiment: {reason}")
        return pulls
