"""Whether a fast path will repay the seconds that it takes to compile.

Every path gives the same trials, so the answer changes only how long a run takes.
"""

import collections
from collections.abc import Callable

from bandit_gym._core.jit_cache import has_code
from bandit_gym.agents import CompiledAgent

# A fast path takes from one to eight seconds to compile, but then serves every later process too.
# So it is compiled once the plain path would have taken this long. The value is a heuristic.
LEAST_SECONDS = 1.0

# By algorithm and path: the work that this process has been given. Many small jobs, as in a search,
# add up to one that is worth it.
_plain_seconds: collections.defaultdict[object, float] = collections.defaultdict(float)


def pays(agent: CompiledAgent, path: Callable[..., None], seconds: float) -> bool:
    """Whether to use `path` for a job that would take about so long on the plain path."""
    key = agent._algorithm.marker, path
    _plain_seconds[key] += seconds
    return _plain_seconds[key] >= LEAST_SECONDS or has_code(agent._algorithm.kernel(path))
