"""`where` and `exclude`, in every reader."""

import pandas as pd
import pytest

from bandit_gym import advise
from bandit_gym._data.cells import chunks, table
from data.readings import arms, lines, means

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
        ({"where": "site=x"}, "where must give columns their values"),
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
