import tracemalloc
import zipfile

import gymnasium as gym
import numpy as np
import openpyxl
import pandas as pd
import pytest

from bandit_gym import DataWarning, evaluate
from bandit_gym import agents as a
from bandit_gym._data.cells import chunks
from helpers import assert_mentions, assert_same, instance, play


@pytest.mark.parametrize(
    "content",
    [
        "user,arm,reward\n1,A,1\n2,B,0\n3,A,0\n4,B,0\n5,B,1\n6,B,0\n",
        "Variant;Converted\nA;TRUE\nB;no\nA;false\nB;No\nB;YES\nB;FALSE\n",
        "arm,successes,totals\nA,1,2\nB,1,4\n",
        'group,visitors,conversions\nA,"2,000","1,000"\nB,3,1\nB,1,0\n',
        "arm,wins,losses\nA,1,1\nB,1,3\n",
        "arm,0,1\nA,1,1\nB,3,1\n",
        "arm,reward,count\nA,0,5\nA,1,5\nB,0,3\nB,1,1\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*stray label")
def test_every_layout_of_observations_gives_the_same_trials(write, content):
    common = {"agents": a.UCB1(), "env": "EmpiricalBandit-v0", "trials": 5}
    expected = evaluate(samples={"A": [0, 1], "B": [0, 0, 0, 1]}, **common)
    assert_same(expected, evaluate(path=write(content), **common))


def test_counts_by_rating(write):
    path = write('funny,somewhat_funny,unfunny,score,caption\n1,1,2,9,"Ha,\nha"\n0,0,3,9,Meh\n')
    arms = instance("Empirical", path=path)
    assert (arms.labels, arms.means.tolist()) == (("Ha,\nha", "Meh"), [1.75, 1])
    assert (arms.reward_range, arms.sigma) == ((1, 3), 1)
    own = instance("Empirical", path=path, columns={"ratings": {"funny": 10, "unfunny": 1}})
    assert own.means.tolist() == [4, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("arm,reward\nA,1\nB,pending\n", "row 3, column 'reward'.*'pending'.*number"),
        ("arm,successes,totals\nA,5,4\nB,1,4\n", "row 2, column 'successes'.*5.*total"),
        ("arm,successes,totals\nA,0.5,4\nB,1,4\n", "whole count"),
        ("arm,successes,totals\nA,0,0\nB,1,4\n", "'A'.*no observations"),
        ("arm,score,visitors\nA,12,400\nB,15,400\n", "rather than a single result"),
    ],
)
def test_bad_observations(write, content, message):
    with pytest.raises(ValueError, match=message):
        instance("Empirical", path=write(content))


def test_an_arm_spelt_in_two_ways_is_pointed_out(write):
    with pytest.warns(DataWarning, match=r"'Blue'.*'blue'.*two arms"):
        instance("Empirical", path=write("arm,reward\nBlue,1\nRed,0\nblue,0\n"))


ROWS = ["0.5,1", "0.25,0", "1,0.75", "0,0.5"]


@pytest.mark.parametrize(
    ("header", "starts", "labels"),
    [
        ("T,007\n", [""] * 4, ("T", "007")),
        ("Prices\n\nDate,T,007\n", [f"2020-01-0{day}," for day in (1, 2, 3, 6)], ("T", "007")),
        ("when,T,007\n", [f"{day} Jan 2020," for day in (1, 2, 3, 6)], ("T", "007")),
        (",T,007\n", ["0,", "1,", "2,", "3,"], ("T", "007")),
        ("round,T,007\n", ["10,", "20,", "30,", "40,"], ("T", "007")),
        ("", [""] * 4, ("0", "1")),
        ("", [f"01/0{day}/2020," for day in (1, 2, 3, 6)], ("0", "1")),
    ],
)
def test_reward_tables(write, header, starts, labels):
    path = write(header + "".join(f"{x}{row}\n" for x, row in zip(starts, ROWS, strict=True)))
    env = gym.make("AdversarialBandit-v0", path=path)
    assert env.unwrapped.instance.labels == labels
    assert ("not arms" in env.unwrapped.instance.describe()) == bool(starts[0])
    assert play(env, [0, 0, 1, 1, 1])[0] == [0.5, 0.25, 0.75, 0.5, 1]


def test_rescaling_is_explicit():
    frame = pd.DataFrame({"x": [-1, 0], "y": [3, 1]}, pd.date_range("2020-01-01", periods=2))
    with pytest.raises(ValueError, match=r"row 1, column 'x'.*rescale=True"):
        instance("Adversarial", rewards=frame)
    assert instance("Adversarial", path=frame, rescale=True).means.tolist() == [0.125, 0.75]


def test_a_first_row_that_may_be_data_or_names(write):
    path = write("0,1\n1,1\n1,0\n")
    with pytest.raises(ValueError, match=r"table.csv.*row 1.*header=True.*header=False"):
        instance("Adversarial", path=path)
    assert instance("Adversarial", path=path, header=True).means.tolist() == [1, 0.5]
    assert instance("Adversarial", path=path, header=False).means.tolist() == [2 / 3, 2 / 3]


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n0.1,0.2\n0.3,\n",
        "0.1,n/a\n0.3,0.4\n",
        "DAY,a,b\n0.5,0,1\n0.2,1,0\n",
        "a,T,b\n0,,1\n1,,0\n",
        "day,a,b\nMon,0,0.5\nTotal,0,0.5\n",
        "0.1,\n0.3,0.4\n0.3,0.4\n",
    ],
)
def test_an_ambiguous_row_or_column_is_never_skipped(write, content):
    with pytest.raises(ValueError, match=r"row \d"):
        instance("Adversarial", path=write(content))


RATINGS = [(1, 10, 4), (2, 10, 5), (1, 2, 3), (3, 2, 2), (4, 2, 1), (1, 7, 5)]
TITLES = {2: "Amélie, Le (2001)", 7: "Rare", 10: "Up"}


@pytest.mark.parametrize(
    ("ratings", "titles", "header", "separator", "title_line"),
    [
        ("ratings.csv", "movies.csv", True, ",", '{},"{}",Drama\n'),
        ("ratings.dat", "movies.dat", False, "::", "{}::{}::Drama|War\n"),
        ("u.data", "u.item", False, "\t", "{}|{}|01-Jan-1995||0|1\n"),
    ],
)
def test_movielens_as_it_comes(write, tmp_path, ratings, titles, header, separator, title_line):
    lines = "".join(separator.join(map(str, (*row, 99))) + "\n" for row in RATINGS)
    file = write("userId,movieId,rating,timestamp\n" * header + lines, f"ml/{ratings}")
    assert instance("MovieLens", path=file, min_ratings=2).labels == ("2", "10")
    lines = "".join(title_line.format(*item) for item in TITLES.items())
    write(
        "movieId,title,genres\n" * header + lines, f"ml/{titles}", "utf-8" if header else "latin-1"
    )
    with zipfile.ZipFile(tmp_path / "ml.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for member in file.parent.iterdir():
            archive.write(member, f"ml/{member.name}")
    for path in (file, file.parent, tmp_path / "ml.zip"):
        arms = instance("MovieLens", path=path, min_ratings=2)
        assert (arms.labels, arms.means.tolist(), arms.sigma) == ((TITLES[2], "Up"), [2, 4.5], 1)
        assert "dropped 1 movie" in arms.describe()
    with pytest.raises(ValueError, match=r"1 movie.*min_ratings=2\b"):
        instance("MovieLens", path=file, min_ratings=3)


def test_movielens_from_a_table_of_means(write):
    path = write("movieId,title,mean,count\n1,Up,4.5,90\n2,Cars,3,80\n3,Rare,5,1\n")
    assert instance("MovieLens", path=path, min_ratings=50).labels == ("Up", "Cars")


@pytest.mark.slow
def test_movielens_streams(write, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 20_000)

    def peak(rows):
        path = write(
            "userId,movieId,rating,timestamp\n" + "11,10,4.5,99\n22,20,3.5,99\n" * (rows // 2)
        )
        tracemalloc.start()
        assert instance("MovieLens", path=path, min_ratings=1).means.tolist() == [4.5, 3.5]
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(80_000) * 1.5 > peak(320_000)


SCREEN = [("a", 0), ("b", 1), ("c", 1), ("d", 50), ("e", 90), ("f", 100)]


def test_pkis2_by_hand(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Regno", "Compound", ">90", "AAK1", "MAPKAPK5"])
    for name, value in SCREEN:
        book.active.append(["same", name, 1, 5, value])
    book.active.append([None, None, 6])
    book.save(path := tmp_path / "screen.xlsx")
    env = gym.make("PKIS2Bandit-v0", path=path, horizon=2)
    arms = env.unwrapped.instance
    assert (arms.labels, arms.means) == (("b", "d", "e"), pytest.approx(np.log([0.99, 0.5, 0.1])))
    assert play(env, [1, 2, 0])[1]["regret"] == pytest.approx(0.49 + 0.89)
    assert all(word in arms.describe() for word in ("no compound", "0% inh", "'f'", "'c'"))
    env = gym.make("PKIS2Bandit-v0", path=path, horizon=1, objective="inhibition")
    assert env.unwrapped.instance.means == pytest.approx(-np.log([0.99, 0.99, 0.5, 0.1]))
    assert play(env, [2, 3])[1]["regret"] == pytest.approx(0.4)
    with pytest.raises(ValueError, match="did you mean 'MAPKAPK5'"):
        instance("PKIS2", path=path, kinase="MAPKAP5")


def test_pkis2_percent_signs_are_its_own_unit(write):
    arms = instance("PKIS2", path=write("compound;mapkapk5\nx;10%\ny;12,5\n"))
    assert np.exp(arms.means) == pytest.approx([0.9, 0.875])


def test_the_published_pkis2(public_data):
    book, text = (instance("PKIS2", path=public_data / f"pkis2.{kind}") for kind in ("xlsx", "csv"))
    assert (book.n_arms, book.labels, book.means.tolist()) == (
        109,
        text.labels,
        text.means.tolist(),
    )
    assert np.exp(book.means.max()) == pytest.approx(0.99)


def test_the_published_movielens(public_data):
    arms = instance("MovieLens", path=public_data / "ml-latest-small", min_ratings=200)
    assert (arms.n_arms, arms.means.max()) == (19, pytest.approx(4.429022, abs=1e-6))
    assert_mentions(arms.describe(), "100,836 rows", "19 arms", "best 'Shawshank")


def test_the_published_caption_contest(public_data):
    arms = instance("Empirical", path=public_data / "caption-contest-559.csv")
    assert (arms.n_arms, np.sort(arms.means)[-2:]) == (
        138,
        pytest.approx([1.554415, 1.554825], abs=1e-6),
    )


def test_the_published_stock_prices(public_data):
    with pytest.warns(DataWarning, match="price levels"):
        env = gym.make("AdversarialBandit-v0", path=public_data / "djia-prices.csv", rescale=True)
    assert (env.unwrapped.problem.horizon, env.action_space.n) == (507, 30)
