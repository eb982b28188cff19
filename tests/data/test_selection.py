"""`where` and `exclude`, in every reader."""

import html
import warnings

import numpy as np
import pandas as pd
import pytest

from bandit_gym import UsageWarning, advise
from bandit_gym._data.cells import chunks, table
from data.readings import SAMPLES, arms, lines, means, results, suggested
from helpers import assert_mentions

SITES = "site,arm,mean|x,A,0.1|x,B,0.2|x,C,0.3|y,A,0.6|y,B,0.5|y,C,0.4"


@pytest.mark.parametrize(
    ("env", "text", "more"),
    [
        ("Bernoulli", SITES, {}),
        ("Gaussian", SITES, {}),
        ("Empirical", SITES.replace("mean", "reward"), {}),
        ("Empirical", "site,A,B,C|x,0.1,0.2,0.3|y,0.6,0.5,0.4", {}),
        ("Adversarial", "site,A,B,C|x,0.1,0.2,0.3|y,0.6,0.5,0.4", {}),
        ("MovieLens", SITES.replace("arm,mean", "movieId,rating"), {"min_ratings": 1}),
        ("MovieLens", SITES.replace("arm", "title"), {}),
    ],
)
def test_every_reader_keeps_rows_and_leaves_out_arms(write, env, text, more):
    instance = arms(write(lines(text)), env, where={"site": "y"}, exclude="B", **more)
    assert means(instance) == pytest.approx({"A": 0.6, "C": 0.4})
    assert "row(s) by their 'site'" in instance.describe()


def test_the_named_data_sets_exclude_by_their_labels(write):
    screen = write(lines("Compound,lot,MAPKAPK5|x,1,10|y,1,20|z,1,30|v,2,40"))
    assert arms(screen, "PKIS2", where={"lot": 1}, exclude=["y"]).labels == ("x", "z")
    write(lines("movieId,title|1,Up|2,Cars|3,Heat"), "ml/movies.csv")
    ratings = write(lines("movieId,rating|1,4|2,3|3,5"), "ml/ratings.csv")
    assert arms(ratings, "MovieLens", min_ratings=1, exclude="Cars").labels == ("Up", "Heat")


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        ([1.0, 2.0], "2"),
        (["1.0", "2.0"], 2),
        ([False, True], "TRUE"),
        (pd.to_datetime(["2025-03-01", "2025-03-02"]), "2025-03-02"),
        (["x", None], None),
        (["7", "007"], ["007"]),
    ],
)
def test_a_value_is_found_however_it_is_stored(cells, wanted):
    log = pd.DataFrame({"arm": list("AABB"), "reward": [1, 2, 3, 4], "key": [*cells] * 2})
    assert means(arms(log, where={"key": wanted})) == {"A": 2, "B": 4}


def test_rows_are_kept_from_anywhere_in_a_long_file(write, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 3)
    monkeypatch.setattr(table, "_FIRST_ROWS", 4)
    path = write("os,page,bought\n" + "x,A,0\n" * 40 + "y,A,1\ny,B,0\nx,B,1\ny,B,1\n" * 9)
    assert means(arms(path, where={"os": "y"})) == {"A": 1, "B": 0.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"sight": "x"}}, "no column 'sight'; did you mean 'site'"),
        ({"where": {"site": ["x", "z"]}}, "no row whose 'site' is 'z'; choose from: x, y"),
        ({"where": {"site": "x", "reward": 0.6}}, "meets all the conditions"),
        ({"where": 3}, "where takes conditions"),
        ({"where": {"site": len}}, "a value or a list"),
        ({"exclude": "D"}, "no arm to exclude called 'D'; choose from: A, B, C"),
        ({"exclude": ["A", "B"]}, "at least 2 arms"),
        ({"exclude": ["A", "B", "C"]}, "at least 2 arms"),
    ],
)
def test_a_slip_is_refused(write, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        advise(write(lines(SITES.replace("mean", "reward"))), **options)


def test_the_flags(cli, write):
    path = write(lines("os,arm,reward|a=b,x y,1|a=b,B,0|c,B,1|d,B,1|c,C,1"))
    flags = ["--where", "os=a=b", "--where", "os=c", "--exclude", "C", "--format", "csv"]
    assert cli("read", path, *flags)[1].split() == ["arm,count,mean", "x", "y,1,1.0", "B,2,0.5"]
    assert "COLUMN=VALUE" in cli("read", path, "--where", "os")[2]


def kept(cells, where):
    """The places of the cells that a condition on the column x keeps."""
    log = pd.DataFrame({"x": np.repeat(cells, 2), "arm": list("AB") * len(cells)})
    log["reward"] = np.repeat(range(len(cells)), 2)
    return sorted(set(results(log, where=where, layout="log").frame["value"]))


HOURS = ["2026-10-14 23:00", "2026-10-15 00:00", "2026-10-15T14:30:00+02:00", "2026-10-16 00:00"]


@pytest.mark.parametrize(
    ("cells", "where", "expected"),
    [
        (["staff", "customer", "", "trial"], "x != staff", [1, 2, 3]),
        (["staff", "customer", "", "trial"], ["x!=staff", "x!=trial", "x!="], [1]),
        (["staff", "customer", "trial"], ["x=staff", "x=trial"], [0, 2]),
        (["=", "<", ">5"], ["x==", "x=>5"], [0, 2]),
        (["9", "10", "100", "NA"], "x>9", [1, 2]),
        ([9, 10, 100], ["x>=9", "x<100"], [0, 1]),
        ([-1.5, 0.5, np.nan], "x<=-1.5", [0]),
        (["4%", "12%"], "x>5%", [1]),
        (["4e0%", "7e0%"], "x=7%", [1]),  # as a workbook's cells are read
        (np.float32([0.1, 0.3, 0.7]), "x<=0.3", [0, 1]),
        (np.float32([0.1, 0.3, 0.7]), "x>=0.7", [2]),
        (["2026-09-30", "2026-10-31 09:00"], "x!=2026-10", [0]),
        (HOURS, "x>=2026-10-15", [1, 2, 3]),
        (HOURS, "x<=2026-10-15", [0, 1, 2]),
        (HOURS, "x>2026-10-15", [3]),
        (HOURS, "x=2026-10-15", [1, 2]),
        (HOURS, {"x": "2026-10-15"}, [1, 2]),
        (HOURS, "x!=2026-10-15", [0, 3]),
        (HOURS, "x<2026-10-15 14:00", [0, 1]),
        (pd.to_datetime(["2026-09-30", "2026-10-31", "2026-11-01"]), "x<=2026-10", [0, 1]),
        (["02/10/2026", "15/10/2026", "01/11/2026"], "x>=2026-10-15", [1, 2]),
        (["10/02/2026", "10/15/2026", "11/01/2026"], "x>=2026-10-15", [1, 2]),
        (["Oct 2, 2026", "Nov 1, 2026"], "x>=2026-10-15", [1]),
        (["2026-10-14", "2026-10-15", "unknown"], ["x>2026-10-14", "x!=unknown"], [1]),
    ],
)
def test_each_comparison_is_obeyed(cells, where, expected):
    assert kept(cells, where) == expected


@pytest.mark.parametrize(
    ("cells", "where", "message"),
    [
        (["staff", "trial"], "x!=Staff", "no row whose 'x' is 'Staff'; did you mean 'staff'"),
        (["staff", "trial"], "x==staff", "did you mean 'staff'"),
        (["staff", "trial"], "x~=staff", "no column 'x~'"),
        (["staff", "trial"], {"x!": "staff"}, "no column 'x!'"),
        (["staff", "trial"], "x<>staff", "compare numbers with a number"),
        (["staff", "trial"], "x>3", "row 1.*'staff' is not a number"),
        ([1, 2], "x>1 or __import__('os')", "compare numbers with a number"),
        ([1, 2], "x>2", "meets all the conditions"),
        ([1, 2], "x>2026-10-15", "'1' is not a clear date"),
        (["4%", "12%"], "x>0.05", "a % sign to both"),
        (HOURS, "x>=2026", "one written as 2026-10-15"),
        (HOURS, "x>15/10/2026", "one written as 2026-10-15"),
        (HOURS, "x>2026-13-01", "'x' > 2026-13-01"),
        (["02/10/2026", "01/11/2026"], "x>=2026-10-15", "'01/11/2026' is not a clear date"),
        (["Oct 2", "Nov 1"], "x>=2026-10-15", "not a clear date"),
    ],
)
def test_a_condition_that_cannot_be_obeyed_is_refused(cells, where, message):
    with pytest.raises(ValueError, match=message):
        kept(cells, where)


def test_a_name_may_hold_a_sign(write):
    path = write(lines("age,age>65,Done!,arm,reward|70,y,y,A,1|70,y,y,B,0|30,n,n,A,0|30,n,n,B,1"))
    for where in ("age>65=y", "Done!=y", "age>65", "Done! != n"):
        assert means(arms(path, where=where)) == {"A": 1, "B": 0}


def test_a_name_that_differs_by_more_than_case_and_spaces_is_warned_of(write):
    path = write(lines("arm,Time_Taken,CD4+|A,1,3|B,2,2"))
    with warnings.catch_warnings(action="error"):
        advise(path, columns={"reward": "time taken"})
    with pytest.warns(UsageWarning, match=r"no column 'CD4-', so 'CD4\+' is used"):
        advise(path, columns={"reward": "CD4-"})


def test_every_filter_is_in_the_report_and_its_page(cli, tmp_path):
    path, page = SAMPLES / "segments.csv", tmp_path / "page.html"
    flags = ["--where", "segment!=staff", "--where", "date>=2026-10-01"]
    out = cli("advise", path, *flags, "--html", page)[1]
    said = "only the rows with segment != staff and date >= 2026-10-01"
    assert_mentions(out.partition("\n\n")[0], 'Choose "old"', said)
    assert_mentions(out, "70,000 visitors")
    assert said in html.unescape(page.read_text("utf-8")).partition("<table")[0].replace(
        '<span class="whole">', ""
    )
    assert said in cli("read", path, *flags)[1]
    assert said in arms(path, where=flags[1::2]).describe()


def test_a_suggested_filter_keeps_the_users_own(write):
    rows = "|".join(f"{day},{x},p50,3|{day},{x},p99,9" for day in (1, 2) for x in "AB")
    path = write(lines(f"day,arm,metric,value|{rows}"))
    line = suggested(results(path, where="day>1").table.caveats[0])[0]
    assert line == {"where": ["day>1", "metric=p50"]}
    assert results(path, **line).pulls.tolist() == [1, 1]
