"""Reading tables. The readers load, with pandas, on first use."""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes
from bandit_gym._data.options import OPTIONS, ReaderOptions, ResultsReaderOptions, TableSource

if TYPE_CHECKING:
    from bandit_gym._data.datasets.movielens import read_movielens
    from bandit_gym._data.datasets.pkis2 import read_pkis2
    from bandit_gym._data.means import read_chances, read_means
    from bandit_gym._data.observations import read_observations, read_results
    from bandit_gym._data.observed import Nouns, Observed
    from bandit_gym._data.reward_table import read_reward_table

__all__ = [
    "OPTIONS",
    "Nouns",
    "Observed",
    "ReaderOptions",
    "ResultsReaderOptions",
    "TableSource",
    "read_chances",
    "read_means",
    "read_movielens",
    "read_observations",
    "read_pkis2",
    "read_results",
    "read_reward_table",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "Nouns": "observed",
        "Observed": "observed",
        "read_chances": "means",
        "read_means": "means",
        "read_movielens": "datasets.movielens",
        "read_observations": "observations",
        "read_pkis2": "datasets.pkis2",
        "read_results": "observations",
        "read_reward_table": "reward_table",
    },
)
