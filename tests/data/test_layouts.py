"""Tables as colleagues export them: read rightly, read with a warning, or refused."""

import re

import numpy as np
import pandas as pd
import pytest

from bandit_gym import DataWarning, envs
from bandit_gym._data.cells import table
from bandit_gym.instances._description import caveats
from data.readings import arms, lines, means, suggested

DAYS = "2024-01-01,A,900,{}|2024-01-01,B,100,{}|2024-01-02,A,100,{}|2024-01-02,B,900,{}"
COUNTS = DAYS.format(40, 10, 10, 90)


@pytest.mark.parametrize(
    "table",
    [
        f"date,variant,unique visitors,signups|{COUNTS}",
        f"date,variant,count,converted|{COUNTS}",
        f"date,variant,eligible,converted|{COUNTS}",
        f"when,page,emails_sent,replies|{COUNTS}",
        f"date,variant,visitors,conversions|{COUNTS}|Total,A,1000,50|Total,B,1000,100",
        "date,variant,sessions,ctr|" + DAYS.format("4%", "1%", "14%", "11%"),
        "date,variant,sessions,conversion_pct|" + DAYS.format(4, 1, 14, 11),
        "variant,sessions,outcome|A,900,40|B,100,10|A,100,10|B,900,90",
        "Subject,Recipients,Opens|A,1000,50|B,500,50",
        "cohort,total users,paying users|A,1000,50|B,500,50",
        "page,visitors,signups,signup rate|A,1000,50,5.0%|B,500,50,10.0%",
        "variant,converted,users|A,0,95|A,1,5|B,0,90|B,1,10",
        "Treatment,Improved,Freq|A,no,95|A,yes,5|B,no,90|B,yes,10",
        "group,converted,not converted|A,5,95|B,10,90",
        "Drug,No,Yes|A,95,5|B,90,10",
        "Arm,Patients,Responders,Non-responders|A,40,2,38|B,50,5,45",
        "study,arm,events,n|S1,A,3,40|S1,B,5,40|S2,A,2,60|S2,B,5,60",
        "Treatment,Responders|A,2/40|B,5/50 (10%)",
        "Treatment,N,Responders n (%)|A,40,2 (5.0)|B,50,5 (10.0)",
        ",page,successes,totals|0,A,5,100|1,B,10,100",
        '# All data|# 20240101-20240131||Variant,Sessions,Transactions|A,"1,200",60|B,500,50',
        "Checkout test, March|Exported by,Bob|Seed,42||page,visits,bought|A,100,5|B,100,10",
        "Variante;Visitors;Käufe|A;1.000;50|B;2.000;200",
    ],
)
@pytest.mark.filterwarnings("error", "ignore:.*pooled over 'date'")  # A leads on each day by rate
def test_totals_and_rates(write, table):
    instance = envs.EmpiricalBandit(path=write(lines(table))).instance
    assert means(instance) == pytest.approx({"A": 0.05, "B": 0.1})


@pytest.mark.parametrize(
    "table",
    [
        "id,created_at,page,seconds|7,2024-01-01 10:00,A,1|9,2024-01-01 10:05,B,2|"
        "3,2024-01-02 09:00,A,3|4,2024-01-02 09:30,B,4",
        "ts,endpoint name,ms|1700000001,A,1|1700000005,B,2|1700000009,A,3|1700000020,B,4",
        "email,page,spend|a@x,A,1|b@x,B,2|c@x,A,3|d@x,B,4",
        "version,page,score|1.2,A,1|1.2,B,2|1.2,A,3|1.2,B,4",
        ",count,spray|1,1,A|2,2,B|3,3,A|4,4,B",
        "Well,Compound,OD600|A1,A,1|A2,A,3|B1,B,2|B2,B,4",
        "sample,replicate,signal|A,1,1|A,2,3|B,1,2|B,2,4",
        "arm,rating,n|A,1,5|A,3,5|A,4,0|B,1,2|B,3,1|B,4,4",
        "Strain,R1,R2,R3|A,1,2,3|B,2,NA,4",
        "model,seed_0,seed_1,mean,sd|A,1,3,2,1.4|B,2,4,3,1.4",
        ",Signal,Signal|Compound,Rep 1,Rep 2|A,1,3|B,2,4",
        "compound,1,2|A,1.5,2.5|B,2,4",
        "day,A,B|1,1,2|2,3,4",
        "A,B|1,2|3,4|,3|,3|,3",
    ],
)
def test_rewards_in_any_arrangement(write, table):
    instance = arms(write(lines(table)))
    assert means(instance) == pytest.approx({"A": 2, "B": 3})
    assert caveats(instance) == []


def export(size=200):
    rng = np.random.default_rng(0)
    seconds = pd.to_timedelta(np.sort(rng.integers(0, 10**6, size)), "s")
    return pd.DataFrame(
        {
            "user_id": rng.permutation(size) + 5000,
            "timestamp": pd.Timestamp("2024-01-01") + seconds,
            "page": rng.choice(["old", "new"], size),
            "bought": rng.integers(0, 2, size),
        }
    )


@pytest.mark.parametrize(
    "reshape",
    [
        lambda log: log,
        lambda log: log.sample(frac=1, random_state=1),
        lambda log: log.set_index("page"),
        lambda log: log.set_index(["timestamp", "user_id"]),
        lambda log: pd.concat([log[:50], log[50:].reset_index(drop=True)]),
        lambda log: log.assign(tags=[["a"]] * len(log)).rename(columns={"page": "arm"}),
        lambda log: log.assign(sessions=np.arange(len(log)) % 7 + 1).rename(
            columns={"page": "test group", "bought": "converted"}
        ),
        lambda log: log[["page", "bought"]].value_counts().reset_index(),
        lambda log: pd.crosstab(log.page, log.bought),
        lambda log: pd.crosstab(log.page, log.bought == 1),
        lambda log: log.pivot(index="user_id", columns="page", values="bought").add_prefix("page "),
    ],
)
@pytest.mark.filterwarnings("error")
def test_frames_agree_with_pandas(reshape):
    found = means(envs.EmpiricalBandit(path=reshape(export())).instance)
    expected = export().groupby("page").bought.mean().to_dict()
    assert {name.removeprefix("page "): x for name, x in found.items()} == pytest.approx(expected)


def test_a_row_number_is_no_arm(write):
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"item_id": rng.integers(0, 34, 900), "click": rng.integers(0, 2, 900)})
    instance = arms(write(log.assign(position=rng.integers(1, 4, 900)).to_csv()))
    assert means(instance) == pytest.approx(
        log.groupby("item_id").click.mean().rename(str).to_dict()
    )


def test_a_long_log_sorted_by_arm(monkeypatch):
    monkeypatch.setattr(table, "_FIRST_ROWS", 20)
    log = export().sort_values(["page", "bought"])
    assert means(arms(log)) == pytest.approx(log.groupby("page").bought.mean().to_dict())


@pytest.mark.parametrize(
    ("table", "candidates", "expected"),
    [
        ("group,bought,minutes|A,1,5|B,0,7|A,0,2|B,0,3", ["bought", "minutes"], [0.5, 0]),
        ("model,label,correct|A,x,1|B,x,0|A,y,0|B,y,0", ["model", "label"], [0.5, 0]),
        ("name,diet,score|Al,A,1|Bo,B,2|Cy,A,3|Di,B,4", ["diet", "name"], [2, 3]),
        ("len,supp,dose|1.5,A,1|2,B,1|2.5,A,2|4,B,2", ["len", "supp", "dose"], [2, 3]),
        (
            "ad,impressions,clicks,conversions|A,10,5,1|B,10,4,2",
            ["clicks", "conversions"],
            [0.5, 0.4],
        ),
        ("variant,users,sessions,orders|A,10,15,5|B,10,14,6", ["users", "sessions"], [0.5, 0.6]),
        ("arm,status|A,alive|B,alive|A,dead|B,alive", ["dead", "alive"], [0.5, 1]),
    ],
)
def test_a_refusal_lists_the_candidates_and_its_line_works(write, table, candidates, expected):
    path = write(lines(table))
    with pytest.raises(ValueError, match=r"Choose: |want more of: ") as refusal:
        arms(path)
    assert all(repr(name) in str(refusal.value) for name in candidates)
    offered = [arms(path, **line).means.tolist() for line in suggested(refusal.value)]
    assert pytest.approx(expected) in offered


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("metric,A,B|visitors,1000,1000|conversions,50,60", "transpose"),
        (",Control,New|Converted,50,60|Not converted,950,940", "transpose"),
        ("arm,metric,value|A,users,9|A,clicks,5|B,users,5|B,clicks,4", "transpose"),
        ("date,A_visitors,A_clicks,B_visitors,B_clicks|2024-01-01,9,4,8,1", "names the arms"),
        ("user_id,converted|1,0|2,1|3,1", "names the arms"),
        ("control,1000,50|treatment,1000,60|other,900,5", "needs a header"),
        ("bought,test group,|1,ad,0|0,treatment,1|0,ad,2|1,ad,3", "beyond the header"),
        ("run,A,B|1,1,2|2,3,4|Mean,2,3", "summary"),
        ("variant,visitors,signups|A,1.2k,50|B,1k,60", r"'1\.2k'.*number"),
        ("arm,score,n|A,52,500|B,54,500", "mean.*'n'.*sum"),
        ("arm,mean,sd,n|A,52,4,500|B,54,4,500", "suits GaussianBandit-v0"),
        ("variant,users,orders|A,10,12|B,10,3", "total.*'sum': 'orders'"),
        ("drug,status|treatment,success|control,failure|control,success", "row 2, column 'status'"),
    ],
)
def test_refusals(write, table, message):
    with pytest.raises(ValueError, match=message):
        arms(write(lines(table)))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "user_id,arm,sessions,revenue|1,A,3,0|2,B,1,5|3,A,2,9|4,B,4,0",
            "could also be.*'revenue' over.*'sessions'",
        ),
        ("arm,converted,views|A,1,3|A,1,9|A,0,2|B,0,4|B,1,4", "could also be.*out of 'views'"),
        ("date,variant,visitors,converted|" + DAYS.format(1, 1, 1, 0), "could also be a log"),
        (
            "date,variant,count,converted|" + DAYS.format(1, 1, 1, 0),
            "as its 'count'.*out of 'count'",
        ),
        ("day,variant,conversions|Mon,A,45|Mon,B,10|Tue,A,47|Tue,B,50", "no denominator"),
        ("model,item,score|A,x,1|B,x,0|A,y,0|B,y,1", "could also be.*from 'model'"),
        ("variant,visitors,clicks|A,100,5|B,100,6|All,195,11", "'All'.*total"),
        ("Strain,A,B|wt,1.5,2|ko,4,3", "could also be.*arms from 'Strain'"),
        (
            "day,arm,visitors,clicks|"
            + "|".join(f"{d},{arm},{100 * d},{5 * d}" for d in range(1, 6) for arm in "AB"),
            "running total",
        ),
    ],
)
def test_an_ambiguous_reading_warns_and_keeps_its_caveat(write, table, message):
    with pytest.warns(DataWarning) as caught:
        instance = envs.EmpiricalBandit(path=write(lines(table))).instance
    assert any(re.search(message, str(warning.message)) for warning in caught)
    assert any(re.search(message, caveat) for caveat in caveats(instance))


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("arm,converted,views|A,1,3|A,0,1|B,1,2", {"layout": "log"}, [0.5, 1]),
        ("arm,converted,views|A,1,3|A,0,1|B,1,2", {"columns": {"totals": "views"}}, [0.25, 0.5]),
        ("arm,score,n|A,52,4|B,54,2", {"columns": {"sum": "score"}}, [13, 27]),
        ("arm,x,y|A,1,3|B,2,4", {"columns": {"reward": ["x", "y"]}}, [2, 3]),
        ("city,x,y,z|p,1,2,9|q,3,4,9", {"columns": ["x", "y"]}, [2, 3]),
        ("arm,revenue|A,|A,4|B,3|B,", {"values": {"": 0}}, [2, 1.5]),
        ("arm,outcome|A,1|A,2|B,2|B,2", {"values": {1: 1, 2: 0}}, [0.5, 0]),
        (
            "arm,age,end|A,50,Cured|A,61,lost|B,70,ILL|B,44,cured|,30,ill",
            {"values": {"cured": 1, "ill": 0, "lost": None}, "missing": "drop"},
            [1, 0.5],
        ),
    ],
)
def test_options_settle_a_reading(write, table, options, expected):
    assert arms(write(lines(table)), **options).means == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"missing": "zero"}, "unknown missing"),
        ({"values": ["a"]}, "values.*word.*number"),
        ({"values": {"a": "b"}}, r"values\['a'\].*number"),
        ({"layout": "wide"}, "unknown layout"),
        ({"columns": {"reward": "rewrd"}}, "did you mean 'reward'"),
        ({"columns": {"totals": ["a", "b"]}}, "takes one column"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        arms(write("arm,reward\nA,1\nB,0\n"), **options)


def test_price_levels_are_pointed_out_and_returns_are_not():
    returns = 1 + np.random.default_rng(0).normal(0, 0.01, (200, 3))
    table = pd.DataFrame(returns, columns=list("XYZ"))
    assert "price levels" in caveats(arms(100 * table.cumprod(), "Adversarial", rescale=True))[0]
    assert caveats(arms(table, "Adversarial", rescale=True)) == []
    assert caveats(arms(table * [100, 200, 300], "Adversarial", rescale=True)) == []


def test_missing_and_values_reach_the_other_readers(write):
    rounds = arms(write("a,b\nwin,0\n,1\n0,1\n"), "Adversarial", missing="drop", values={"win": 1})
    assert (rounds.means.tolist(), rounds._rounds) == ([0.5, 0.5], 2)
    ratings = write("movieId,rating\n1,4\n1,NA\n2,3\n")
    assert arms(ratings, "MovieLens", min_ratings=1, missing="drop").means.tolist() == [4, 3]
    screen = arms(write("Compound,MAPKAPK5\nx,10\ny,NA\nz,30\n"), "PKIS2", missing="drop")
    assert screen.labels == ("x", "z")
    assert "dropped 1 row" in screen.describe()
