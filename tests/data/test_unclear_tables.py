"""Tables whose reading the user must settle: what they are shown, and the way on."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from bandit_gym import AdviceWarning, DataWarning, advise
from data.readings import SAMPLES, arms, lines, means, results, suggested
from helpers import assert_mentions

pytestmark = pytest.mark.filterwarnings("error")


def refusal(table, **options):
    with pytest.raises(ValueError, match="State the roles") as caught:
        advise(table, **options)
    return str(caught.value)


def doubt(table, **options):
    """The first warning on a table that is read, but gives no winner."""
    with warnings.catch_warnings(action="ignore"):
        advice = advise(table, **options)
    assert (advice.winner, results(table, **options).status) == (None, "open")
    return advice.warnings[0]


@pytest.mark.parametrize("name", ["many-covariates", "grid-search", "control-beside"])
def test_every_column_is_shown_and_no_speculative_line(name, cli):
    table = pd.read_csv(path := SAMPLES / f"{name}.csv", dtype=str)
    status, _, error = cli("advise", path)
    assert (status, suggested(refusal(path))) == (2, [])
    for column, cells in table.items():
        shown = rf"\n  '{column}' +(text|numbers) +{cells.nunique()}  .{re.escape(cells[0])}"
        assert re.search(shown, error), column
    assert_mentions(error, "--arm ... --reward ...", "replicates", "--column totals=...")
    assert ("control in columns of its own" in error) == (name == "control-beside")


@pytest.mark.parametrize(
    "table",
    [
        "ad,clicks,conversions|A,5000,100.5|B,5000,220",
        "q,tokens,gpt,claude|q1,120,1,0|q2,45,1,1|q3,88,0,0|q4,150,1,0",
    ],
)
def test_no_line_is_offered_that_the_numbers_do_not_support(write, table):
    assert suggested(refusal(write(lines(table)))) == []


def test_a_grid_search_is_read_once_its_roles_are_stated(cli):
    table = pd.read_csv(path := SAMPLES / "grid-search.csv")
    splits = [f"--column=replicates=split{k}_test_score" for k in range(5)]
    for arm, label in (
        (["--arm", "params"], table.params[0]),
        (["--arm", "param_max_depth", "--arm", "param_n_estimators"], "3 / 100"),
    ):
        found = json.loads(cli("read", path, *arm, *splits, "--format", "json")[1])
        assert [x["mean"] for x in found] == pytest.approx(table.mean_test_score.tolist())
        assert (found[0]["arm"], found[0]["count"]) == (label, 5)


def test_an_unused_count_opens_the_reading():
    path, values = SAMPLES / "counted-outcomes.csv", {"Signup": 1, "No-signup": 0}
    as_read, counted = suggested(doubt(path, values=values))
    assert results(path, values=values, **as_read).table.caveats == []
    advice = advise(path, values=values, **counted)
    assert (advice.winner, advice.table["mean"].max()) == ("Headline Y", 118 / 2000)


def test_successes_that_tie_are_not_passed_over():
    line = suggested(doubt(path := SAMPLES / "equal-counts.csv"))[1]
    assert means(results(path, **line)) == pytest.approx({"north": 71 / 473, "south": 71 / 427})


def test_a_better_named_arm_opens_the_reading(write):
    columns = {"rate": "Accuracy", "totals": "Count"}
    line = suggested(doubt(path := SAMPLES / "durations.csv", columns=columns))[1]
    assert advise(path, **line).winner == "ver2"
    log = "group,trt,score|" + "|".join(["old,a,1", "old,b,2", "young,a,5", "young,b,7"] * 9)
    assert "arms from 'trt'" in doubt(write(lines(log)))


def test_an_unused_column_that_divides_the_blocks_opens_the_reading(cli):
    path, columns = SAMPLES / "nested-blocks.csv", {"arm": "variety", "reward": "yield"}
    _, finer, as_read = suggested(doubt(path, columns=columns))
    assert finer["columns"]["block"] == ["block", "farm"]
    assert results(path, **as_read).table.obstacles == []
    flags = ["--arm", "variety", "--reward", "yield", "--block", "farm", "--block", "block"]
    assert_mentions(cli("advise", path, *flags)[1], 'Choose "V1"', "within 16 blocks")
    assert "--block farm --block block" in cli("read", path, *flags)[1]


@pytest.mark.parametrize("plots", [["north", "south"], [1, 2]])
def test_naming_one_block_does_not_pass_over_another(plots):
    """B is 1 ahead in each plot, but A has most of the rich one."""
    rows = [("A", 0)] * 20 + [("B", 0)] * 4 + [("A", 1)] * 4 + [("B", 1)] * 20
    field = pd.DataFrame(rows * 4, columns=["variety", "plot"])
    noise = np.random.default_rng(0).normal(0, 0.5, len(field))
    field["yield"] = 18 - 8 * field["plot"] + (field.variety == "B") + noise
    field = field.assign(farm=np.repeat(list("wxyz"), 48), plot=np.array(plots)[field["plot"]])
    columns = {"arm": "variety", "reward": "yield", "block": "farm"}
    with pytest.warns(DataWarning, match="pooled over 'plot'"):
        advice = advise(field, columns=columns)
    assert advice.winner is None
    finer, pooled = suggested(advice.warnings[0])[-2:]
    assert advise(field, sigma=0.5, **finer).winner == "B"
    assert results(field, **pooled).table.obstacles == []


def test_a_column_that_means_nothing_seldom_opens_a_blocked_reading():
    rng, opened = np.random.default_rng(0), 0
    for _ in range(40):
        wells = pd.DataFrame({"compound": list("ABCD") * 8, "plate": np.repeat(range(4), 8)})
        wells["operator"] = rng.choice(["x", "y", "z"], 32)
        wells["signal"] = 5 * wells.plate + rng.normal(0, 1, 32)
        found = results(wells, columns={"arm": "compound", "reward": "signal"})
        opened += found.status == "open"
    assert opened <= 2  # the test is at over 4 standard errors, with few degrees of freedom


def test_a_date_that_is_part_of_a_block_counts_by_its_day():
    log = pd.DataFrame({"arm": list("AB") * 8, "site": list("xxyy") * 4, "score": range(16)})
    log["at"] = pd.date_range("2026-03-01", periods=16, freq="3h")
    blocks = results(log, columns={"block": ["at", "site"]}).blocks
    assert (len(blocks.names), blocks.noun) == (4, "block")
    assert blocks.dates == (("2026-03-01", "2026-03-02"))


def test_an_arm_with_a_blank_part_has_no_name(write):
    path = write(lines("drug,dose,score|a,1,5|a,,6|b,1,7"))
    with pytest.raises(ValueError, match=r"row 3.*no name"):
        arms(path, columns={"arm": ["drug", "dose"]})
    assert arms(path, columns={"arm": ["drug", "dose"]}, missing="drop").labels == (
        "a / 1",
        "b / 1",
    )


def test_an_x_axis_is_no_winner():
    leaving_out, _ = suggested(doubt(path := SAMPLES / "chart-export.csv"))
    assert advise(path, **leaving_out).recommended.startswith("lr-large")
    curve = pd.DataFrame({"nights": np.arange(20) ** 2, "Freq": 50 + np.arange(20) % 7})
    assert "'nights' only rises" in doubt(curve)
    assert results(curve, columns={"arm": "nights"}).table.caveats == []


@pytest.mark.parametrize(
    "table",
    [
        "page,visitors,clicks|A,1000,40|B,1000,60|C,2000,100",
        "page,Rep 1,Rep 2|low,1,2|mid,2,4|high,3,6",
    ],
)
def test_a_kept_row_that_sums_the_others_is_warned_of(write, table):
    with pytest.warns(DataWarning, match="row 4 equals the sum of the other rows"):
        assert len(advise(write(lines(table))).table) == 3
    assert results(write(lines(table + ("1" if "visitors" in table else ".5")))).table.caveats == []


def test_the_verdict_offers_to_pool_blocks_that_no_arms_share(cli):
    with pytest.warns(AdviceWarning, match="cannot be compared"):
        (line,) = suggested(advise(path := SAMPLES / "own-block.csv").verdict)
    assert advise(path, **line).winner == "Mail 3"
    assert "--block none" in cli("advise", path)[1].partition("Warning")[0]


def test_none_among_other_words_is_a_level():
    with pytest.raises(ValueError, match="a number each") as caught:
        advise(path := SAMPLES / "level-none.csv")
    assert set(suggested(caught.value)[0]["values"]) == {"Full", "Slight", "None"}
    values = {"Full": 2, "Slight": 1}
    assert "'None' was taken for a blank" in doubt(path, values=values, missing="drop")
    assert results(path, values=values | {"None": None}, missing="drop").table.caveats == []
    expected = pd.read_csv(path).assign(x=lambda t: t.relief.map(values).fillna(0))
    found = means(results(path, values=values | {"None": 0}))
    assert found == pytest.approx(expected.groupby("treatment").x.mean().to_dict())


@pytest.mark.parametrize("role", ["successes", "sum"])
def test_late_conversions_are_named_and_can_be_pooled(role):
    path, columns = SAMPLES / "late-conversion.csv", {role: "Results", "totals": "Impressions"}
    with pytest.raises(ValueError, match=r"row 6.*late conversions") as caught:
        advise(path, columns=columns)
    (line,) = suggested(caught.value)
    expected = {"Kettle": 23 / 5900, "Teapot": 123 / 9150}
    assert means(results(path, **line)) == pytest.approx(expected)
    assert advise(path, sigma=0.1, **line).winner == "Teapot"


def test_records_picks_a_list(write, cli):
    with pytest.raises(ValueError, match="several lists") as caught:
        advise(path := SAMPLES / "several-lists.json")
    assert {"records": "results.results"} in suggested(caught.value)
    assert advise(path, records="results.results").recommended == "worked"
    assert "did you mean 'results.results'" in cli("read", path, "--records", "results.result")[2]
    for text in ("arm,reward\nA,1\nB,0", '{"arm": "A", "reward": 1}\n{"arm": "B", "reward": 0}'):
        with pytest.raises(ValueError, match=r"for JSON files|no list to choose"):
            advise(write(text), records="results")
