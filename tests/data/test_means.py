"""Tables of means, with their spreads, sizes and units."""

import numpy as np
import pandas as pd
import pytest

from bandit_gym.instances._description import caveats
from data.readings import arms, lines, means, suggested


@pytest.mark.parametrize(
    "table",
    [
        "Treatment,N,Mean change,Variance|a,16,3,4|b,9,5,36",
        "Group,Sample size,Weight loss (kg),Std. Dev.|a,16,3,2|b,9,5,6",
        "Group,Mean,Std. Error,N|a,3,0.5,16|b,5,2,9",
        "arm,mean (ms),SEM (ms),SD (ms),n|a,3,9,2,16|b,5,9,6,9",
        "arm,score_mean,score_sd,score_n,age_sd|a,3,2,16,11|b,5,6,9,12",
        ",page,count,mean,std,25%,50%|0,a,16.0,3,2,1,2|1,b,9.0,5,6,1,2",
        "Treatment,N,Mean (SD)|a,16,3.0 (2.0)|b,9,5 (6)",
        "Treatment,N,Pain ± SEM|a,16,3 ± 0.5|b,9,5 ± 2",
    ],
)
def test_spreads_and_sizes(write, table):
    instance = arms(write(lines(table)), "Gaussian")
    assert means(instance) == {"a": 3, "b": 5}
    assert (instance._spreads().tolist(), instance._counts.tolist()) == ([2, 6], [16, 9])


def test_summaries_of_several_sites_pool_to_those_of_the_patients():
    rng = np.random.default_rng(0)
    patients = pd.DataFrame(
        {"site": rng.choice(list("XYZ"), 90), "arm": rng.choice(list("ab"), 90)}
    )
    patients["pain"] = rng.normal(5, 2, 90) + 3 * (patients.site == "X")
    instance = arms(patients.groupby(["arm", "site"]).agg(["mean", "std", "count"]), "Gaussian")
    by_arm = patients.groupby("arm").pain
    assert instance.means == pytest.approx(by_arm.mean().to_numpy())
    assert instance._spreads() == pytest.approx(by_arm.std().to_numpy())


def test_a_given_sigma_overrules_the_table(write):
    path = write("arm,mean,sd\na,3,2\nb,5,\n")
    with pytest.raises(ValueError, match=r"row 3, column 'sd'.*sigma="):
        arms(path, "Gaussian")
    instance = arms(path, "Gaussian", sigma=1.0)
    assert (instance.sigma, caveats(instance)) == (1, [])
    assert "ignored: 'sd'" in instance.describe()


def test_no_noise_gets_a_caveat(write):
    instance = arms(write("arm,mean\na,3\nb,5\n"), "Gaussian")
    assert instance.sigma == 1
    assert "sigma=" in caveats(instance)[0]


@pytest.mark.parametrize(
    ("table", "env", "options", "expected"),
    [
        ("page,Conversion %|a,5|b,6.5", "Bernoulli", {}, [0.05, 0.065]),
        ("arm,response rate (%)|a,5|b,6.5", "Gaussian", {"sigma": 0.2}, [0.05, 0.065]),
        ("arm,response rate (%)|a,5|b,6.5", "Gaussian", {"sigma": 20}, [5, 6.5]),
        ("arm,mean|a,87.5%|b,80%", "Gaussian", {"sigma": 0.08}, [0.875, 0.8]),
        ("arm,mean|a,87.5%|b,80%", "Gaussian", {"sigma": 8}, [87.5, 80]),
        ("arm,growth rate (%),sd|a,5,2|b,6.5,2", "Gaussian", {}, [5, 6.5]),
        ("arm,score (%)|a,50|a,70|b,80", "Empirical", {}, [0.6, 0.8]),
        ("arm,% inhibition|a,50|a,70|b,80", "Empirical", {}, [60, 80]),
    ],
)
def test_percentages_and_their_note(write, table, env, options, expected):
    instance = arms(write(lines(table)), env, **options)
    assert instance.means == pytest.approx(expected)
    assert ("divided by 100" if expected[0] < 1 else "kept as written") in instance.describe()


def test_a_spread_follows_its_means_units(write):
    instance = arms(write("arm,conversion rate (%),sd\na,5,20\nb,6,22\n"), "Gaussian")
    assert instance._spreads() == pytest.approx([0.2, 0.22])


def test_rates_are_weighted_and_keep_their_sizes(write):
    table = "day,arm,visitors,rate|Mon,a,900,0.04|Mon,b,100,0.1|Tue,a,100,0.14"
    instance = arms(write(lines(table)), "Bernoulli")
    assert (instance.means, instance._counts.tolist()) == (pytest.approx([0.05, 0.1]), [1000, 100])


def test_sizes_that_are_not_needed_may_be_untidy(write):
    instance = arms(write("arm,rate,n\na,0.1,\nb,0.2,5\n"), "Bernoulli")
    assert (instance.means.tolist(), instance._counts) == ([0.1, 0.2], None)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("page,bought|a,1|b,0|a,0|b,0", "suits EmpiricalBandit-v0"),
        ("group,visitors,signups|a,1000,50|b,1000,60", "suits EmpiricalBandit-v0"),
        ("Compound,Rep 1,Rep 2|a,1.5,2|b,3,4", "suits EmpiricalBandit-v0"),
        ("arm,mean,SE|a,1,0.1|b,2,0.2", "sample sizes"),
        ("arm,n,score|a,9,5 ± 1|b,9,6 ± 2", "SDs.*standard errors"),
    ],
)
def test_refusals(write, table, message):
    with pytest.raises(ValueError, match=message):
        arms(write(lines(table)), "Gaussian")


@pytest.mark.parametrize(
    "table", ["gene,effect,p|a,3,0.04|b,5,0.3", "arm,age_mean,score_mean|a,50,3|b,51,5"]
)
def test_rivals_for_the_mean(write, table):
    with pytest.raises(ValueError, match=r"each.*the mean") as refusal:
        arms(write(lines(table)), "Gaussian")
    offered = (arms(write(lines(table)), "Gaussian", **line) for line in suggested(refusal.value))
    assert {"a": 3, "b": 5} in map(means, offered)
