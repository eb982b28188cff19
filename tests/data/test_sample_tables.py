"""A small file of each kind that people bring. Expected values are worked out by hand."""

import numpy as np
import pytest

from bandit_gym import DataWarning, envs
from bandit_gym.instances._description import caveats
from data.readings import SAMPLES, arms, means, suggested
from helpers import assert_mentions


@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("unknown-outcome", {"control": 0, "treatment": 1}, "rewards from 'purchased'"),
        ("signups", {"control": 0.05, "treatment": 0.06}, "'signups' out of 'visitors'"),
        ("saved-index", {"ad": 2 / 3, "psa": 1 / 3}, "arms from 'test group'"),
        ("daily-totals", {"A": 92 / 1800, "B": 0.105}, "ignored: 'date'"),
        ("named-replicates", {"c1": 12, "c2": 2}, "replicates across"),
        ("column-per-arm", {"Page 1": 170, "Page 2": 190, "Page 3": 175}, "column per arm"),
        ("bounces", {"A": 0.6, "B": 0.4}, "higher is better"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_read_without_help(name, expected, said):
    instance = envs.EmpiricalBandit(path=SAMPLES / f"{name}.csv").instance
    assert means(instance) == pytest.approx(expected)
    assert said in instance.describe()


def test_lower_is_better():
    text = arms(SAMPLES / "bounces.csv", minimize=True).describe()
    assert_mentions(text, "best 'B'", "mean 0.4", "gap 0.2", "lower is better")


def test_totals_of_revenue_give_no_spread():
    path = SAMPLES / "daily-revenue.csv"
    with pytest.warns(DataWarning, match=r"spread.*sigma="):
        instance = envs.EmpiricalBandit(path=path).instance
    assert means(instance) == pytest.approx({"A": 920 / 1800, "B": 1.05})
    assert "spread" in caveats(instance)[0]
    told = arms(path, sigma=4)
    assert (told.sigma, told._spreads().tolist(), caveats(told)) == (4, [4, 4], [])


@pytest.mark.parametrize(("name", "sigmas"), [("mean-sd", [40, 40]), ("mean-sem", [2, 6])])
def test_noise_comes_from_the_table(name, sigmas):
    instance = arms(SAMPLES / f"{name}.csv", "Gaussian")
    assert (instance._spreads().tolist(), instance.sigma) == (sigmas, max(sigmas))
    assert f"'{name[5:]}'" in instance.describe().splitlines()[-1]
    assert caveats(instance) == []


def test_percentages_stay_in_sigmas_units():
    instance = arms(SAMPLES / "percent-header.csv", "Gaussian", sigma=8)
    assert means(instance) == {"c1": 87.5, "c2": 80, "c3": 40}
    assert "kept as written" in instance.describe()


def test_numbered_columns_are_ratings_until_told():
    path = SAMPLES / "numbered-replicates.csv"
    with pytest.warns(DataWarning, match='ratings.*layout="replicates"'):
        instance = envs.EmpiricalBandit(path=path).instance
    assert means(instance) == pytest.approx({"strong": 539 / 269, "weak": 32 / 13})
    assert means(arms(path, layout="replicates")) == pytest.approx(
        {"strong": 269 / 3, "weak": 13 / 3}
    )
    assert caveats(arms(path, layout="ratings")) == []


def test_a_missing_outcome():
    path = SAMPLES / "missing-outcome.csv"
    with pytest.raises(ValueError, match=r'row 3.*missing="drop"'):
        arms(path)
    instance = arms(path, missing="drop")
    assert means(instance) == {"A": 1, "B": 0.5}
    assert_mentions(instance.describe(), "dropped 1 row", "missing value", "1 of 'A'")


def test_an_outcome_in_words():
    with pytest.raises(ValueError, match=r"'alive', 'dead'.*values=") as refusal:
        arms(SAMPLES / "text-outcome.csv")
    assert means(arms(SAMPLES / "text-outcome.csv", **suggested(refusal.value)[0])) == {
        "A": 0.5,
        "B": 1,
    }


def test_repeated_compounds():
    instance = arms(SAMPLES / "repeated-compounds.csv", "PKIS2")
    assert instance.labels == ("01 [row 2]", "02", "01 [row 4]")
    assert np.exp(instance.means) == pytest.approx([0.9, 0.8, 0.7])
    assert "repeated compounds" in instance.describe()
