"""Private: the readers behind each env's `path`. They load, with pandas, on first use."""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes

if TYPE_CHECKING:
    from bandit_gym.data._means import read_chances as read_chances
    from bandit_gym.data._means import read_means as read_means
    from bandit_gym.data._movielens import read_movielens as read_movielens
    from bandit_gym.data._observations import read_observations as read_observations
    from bandit_gym.data._observations import read_results as read_results
    from bandit_gym.data._pkis2 import read_pkis2 as read_pkis2
    from bandit_gym.data._reward_table import read_reward_table as read_reward_table

__all__: list[str] = []

OPTIONS = ("columns", "missing", "values", "sheet", "decimal", "encoding")  # of every reader

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "read_chances": "_means",
        "read_means": "_means",
        "read_movielens": "_movielens",
        "read_observations": "_observations",
        "read_pkis2": "_pkis2",
        "read_results": "_observations",
        "read_reward_table": "_reward_table",
    },
)
