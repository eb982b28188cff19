"""Rows counted twice or pooled unfairly, and ignored columns that change the meaning."""

import re

import numpy as np
import pandas as pd
import pytest

from bandit_gym.instances._description import caveats
from data.readings import arms, lines, means, results, suggested
from helpers import assert_mentions

pytestmark = pytest.mark.filterwarnings("ignore::bandit_gym.DataWarning")

COUNTS = "variant,visitors,conversions"
SIMPSON = "{0},A,18000,1080|{0},B,2000,140|{1},A,2000,40|{1},B,18000,540"
GOALS = "{0}click,A,9000,3000|{0}buy,A,9000,300|{0}click,B,9000,2000|{0}buy,B,9000,500"
DAY = "2025-03-0{0},A,1000,3{0}|2025-03-0{0},B,1000,4{0}"
RUNNING = "date,variant,cumulative visitors,cumulative conversions"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        *[
            (
                f"{name},{COUNTS}|" + SIMPSON.format(1, 2),
                rf"'{name}'.*'A'.*0\.022 above",
            )
            for name in ("round", "wave")
        ],
        (f"device,{COUNTS}|" + SIMPSON.format("pc", "phone"), r"0\.01 below"),
        ("wave,variant,users,revenue|" + SIMPSON.format(1, 2), "Simpson"),
        (f"wave,{COUNTS}|1,C,900,400|2,C,900,400|" + SIMPSON.format(1, 2), r"'B'.*0\.022 below"),
        (f"goal,{COUNTS}|" + GOALS.format(""), "different measures"),
        (f"kind,{COUNTS}|" + GOALS.format(""), "different measures"),
        (f"day,goal,{COUNTS}|{GOALS.format('1,')}|{GOALS.format('2,')}", "each 'goal'"),
        (
            f"device,{COUNTS}|All,A,28,6|pc,A,10,3|tv,A,20,3|All,B,29,7|pc,B,10,4|tv,B,20,4",
            "'device'.*'All'",
        ),
        (f"date,{COUNTS}|" + "|".join(map(DAY.format, (1, 2, 1, 2))), "row 6.*row 2"),
        (f"date,{COUNTS}|" + "|".join(map(DAY.format, (1, 2, 2, 3))), r"\b2 row\S* repeat"),
        (f"{RUNNING}|1,A,90,9|1,B,90,8|2,A,20,1|2,B,20,2", "running total"),
        (
            "user_id,variant,converted|" + "|".join(["u1,A,1", "u2,A,0", "u3,B,0", "u4,B,1"] * 5),
            r"\b5 rows",
        ),
        ("Compound,IC50,Unit|C1,50,nM|C1,52,nM|C2,1.2,uM|C2,1.1,uM", "several units"),
    ],
)
def test_an_unfair_sum_gets_one_caveat(write, table, message):
    path = write(lines(table))
    table = results(path, minimize="'B'" in message).table
    (found,) = table.caveats
    assert re.search(message, found)
    assert len(table.obstacles) == 1
    assert caveats(arms(path, minimize="'B'" in message))[0].startswith(
        found.partition("Choose")[0]
    )


@pytest.mark.parametrize("name", ["date", "plate", "batch"])
def test_a_reversal_over_blocks_is_left_to_the_comparison_within_them(write, name):
    path = write(lines(f"{name},{COUNTS}|" + SIMPSON.format(1, 2)))
    assert f"pooled over '{name}'" in caveats(arms(path))[0]
    assert means(arms(path)) == pytest.approx({"A": 0.056, "B": 0.034})
    assert results(path).table.caveats == []


def test_a_reversal_over_another_column_offers_it_as_the_block(write):
    path = write(lines(f"wave,{COUNTS}|" + SIMPSON.format(1, 2)))
    mended = results(path, **suggested(results(path).table.caveats[0])[2])
    assert (mended.table.caveats, mended.blocks.names) == ([], ("1", "2"))


@pytest.mark.parametrize(
    "table",
    [
        f"device,{COUNTS}|pc,A,1000,300|tv,A,1000,30|pc,B,1000,350|tv,B,1000,40",
        f"wave,{COUNTS}|1,A,9000,540|1,B,1000,120|2,A,1000,50|2,B,9000,990",
        f"date,{COUNTS}|2025-03-01,A,90,9|2025-03-01,B,90,8|2025-03-02,A,90,9|2025-03-02,B,90,8",
        "user_id,movie,rating|1,x,3|1,y,4|1,z,4|2,x,5|2,y,1|2,z,2",
        "run,arm,mean running time,n|1,A,5.5,9|1,B,6.5,9|2,A,5.1,9|2,B,6.2,9",
        f"shop,{COUNTS}|All Saints,A,50,5|x,A,40,4|y,A,30,3|All Saints,B,50,6|x,B,40,5|y,B,30,4",
        "arm,score,unit|A,5,ICU|A,7,ward|B,6,ICU|B,9,ward",
        "arm,score,dose,dose unit|A,5,1,mg|A,7,1,g|B,6,2,mg|B,9,1,g",
    ],
)
def test_ordinary_tables_get_no_caveat(write, table):
    assert results(write(lines(table))).table.caveats == []


@pytest.mark.slow
def test_chance_alone_is_no_reversal():
    rng = np.random.default_rng(0)
    for _ in range(100):
        visitors = rng.integers(20, 3000, 12)
        table = {"wave": np.repeat(range(4), 3), "arm": list("ABC") * 4, "visitors": visitors}
        frame = pd.DataFrame(table | {"clicks": rng.binomial(visitors, 0.05)})
        assert not any("Simpson" in caveat for caveat in results(frame).table.caveats)


def test_naming_the_layout_confirms_repeated_rows(write):
    path = write(lines(f"date,{COUNTS}|" + "|".join(map(DAY.format, (1, 1)))))
    assert results(path).table.obstacles
    assert results(path, layout="totals").table.obstacles == []


@pytest.mark.parametrize(
    "table",
    [
        f"{RUNNING}|1,A,100,9|1,B,100,8|2,A,200,20|2,B,300,24",
        f"{RUNNING}|2025-03-02,A,200,20|2025-03-02,B,300,24|2025-03-01,A,99,9|2025-03-01,B,99,8",
        f"os,{RUNNING}|x,1,A,50,5|y,1,A,40,4|x,1,B,70,6|y,1,B,60,5|"
        "x,2,A,120,12|y,2,A,80,8|x,2,B,200,16|y,2,B,100,8",
        "day,variant,cum users,cum revenue|1,A,100,9.5|1,B,100,8|2,A,200,20|2,B,300,24",
    ],
)
def test_cumulative_headers_give_the_last_rows(write, table):
    seen = results(write(lines(table)))
    assert (seen.pulls.tolist(), seen.totals) == ([200, 300], pytest.approx([20, 24]))
    assert seen.table.obstacles == []
    assert any("last row" in note for note in seen.table.notes)


def test_a_replicate_left_out_for_its_name(write):
    path = write(lines("Compound,Rep 1,Rep 2,Rep 3 (redo),Rep mean|C1,50,52,,51|C2,20,,60,40"))
    assert means(arms(path)) == {"C1": 51, "C2": 20}
    mended = arms(path, **suggested(caveats(arms(path))[-1])[-1])
    assert means(mended) == {"C1": 51, "C2": 40}
    assert not any("could also be" in caveat for caveat in caveats(mended))


@pytest.mark.parametrize("cells", [("50 nM", "1.2 µM"), ("50ms", "2s"), ("3 mg/L", "4")])
def test_cells_with_units_are_not_offered_as_words(write, cells):
    with pytest.raises(ValueError, match="one unit") as refusal:
        arms(write(lines("arm,value|A,{0}|A,{0}|B,{1}|B,{1}".format(*cells))))
    assert "values=" not in str(refusal.value)


def test_rates_under_one_say_how_they_were_read(write):
    table = "variant,visitors,conversion rate{}|A,{},0.84|B,10000,0.91"
    text = arms(write(lines(table.format("", 10000)))).describe()
    assert_mentions(text, " 84%", "0.84%", "add %")
    assert "no whole count" not in text
    assert re.search(r"no whole count.*\b10\b", arms(write(lines(table.format("", 10)))).describe())
    assert arms(write(lines(table.format(" %", 10000)))).means == pytest.approx([0.0084, 0.0091])


def test_a_count_beats_a_comparison_as_the_outcome(write):
    table = "Variation,Unique Conversions,Visitors,Improvement|Old,300,10000,--|New,450,10000,+50%"
    assert means(arms(write(lines(table)))) == pytest.approx({"Old": 0.03, "New": 0.045})


@pytest.mark.parametrize("days", [range(1, 6), range(5, 0, -1)])
def test_running_totals_are_told_by_the_dates_and_not_the_order_of_rows(write, days):
    def table(size):
        rows = (f"{day},{arm},{100 * size(day)},{5 * size(day)}" for day in days for arm in "AB")
        return results(write(lines(f"day,{COUNTS}|" + "|".join(rows)))).table

    assert "running total" in table(lambda day: day).caveats[0]
    assert table(lambda day: 6 - day).caveats == []
