"""The table readers. They are imported on first use, since they load pandas."""

from typing import TYPE_CHECKING

from bandit_gym._core.lazy import lazy_attributes
from bandit_gym._data.options import (
    OPTIONS,
    Purpose,
    ReaderOptions,
    ResultsReaderOptions,
    TableSource,
    UnclearTableError,
)

if TYPE_CHECKING:
    from bandit_gym._data.datasets.movielens import read_movielens
    from bandit_gym._data.datasets.pkis2 import read_pkis2
    from bandit_gym._data.drifting_means import read_drifting_means
    from bandit_gym._data.means import read_means
    from bandit_gym._data.observations import read_observations, read_results
    from bandit_gym._data.other_outcome import read_other_outcome
    from bandit_gym._data.results import TableResults
    from bandit_gym._data.reward_table import read_reward_table
    from bandit_gym._data.roles.nouns import Nouns

_HOMES = {
    "Nouns": "roles.nouns",
    "TableResults": "results",
    "read_means": "means",
    "read_movielens": "datasets.movielens",
    "read_observations": "observations",
    "read_other_outcome": "other_outcome",
    "read_pkis2": "datasets.pkis2",
    "read_results": "observations",
    "read_drifting_means": "drifting_means",
    "read_reward_table": "reward_table",
}
__getattr__, __dir__ = lazy_attributes(__name__, _HOMES)
