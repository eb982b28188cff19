"""Whether a fast path will repay the seconds that it takes to compile.

Every path gives the same trials, so the answer changes only how long a run takes.
"""

import collections
from collections.abc import Callable

from bandit_gym._core.jit import has_code
from bandit_gym._engine.fast import ceilings, level_sweep, phases, scaled, thompson
from bandit_gym.agents import CompiledAgent

# For each fast path: the seconds to compile it, and the nanoseconds that its agents take on the
# plain path, for each pull and for each arm on each pull. They are measured, but only roughly.
_COSTS: dict[Callable[..., None], tuple[float, float, float]] = {
    level_sweep.play: (7, 50, 0),
    scaled.play: (3, 20, 5),
    thompson.play: (1.5, 0, 30),
    ceilings.play: (1.5, 0, 100),
    phases.play: (1, 15, 0),
}
# A path is compiled once the plain path would have taken this share of the time to compile it. That
# is a heuristic. It is under 1 because the code is cached, and serves every later process too.
LEAST_SHARE = 0.2

# By algorithm and path: the work that this process has been given. Many small jobs, as in a search,
# add up to one that is worth it.
_plain_seconds: collections.defaultdict[object, float] = collections.defaultdict(float)


def pays(agent: CompiledAgent, path: Callable[..., None], pulls: float, n_arms: int) -> bool:
    """Whether to use `path` for a job of so many pulls. Code that is already compiled is free."""
    compiling, each_pull, each_arm = _COSTS[path]
    key = agent._algorithm.marker, path
    _plain_seconds[key] += pulls * (each_pull + each_arm * n_arms) / 1e9
    return _plain_seconds[key] >= LEAST_SHARE * compiling or has_code(agent._algorithm.kernel(path))
