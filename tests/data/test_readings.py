"""Stated, plain and open readings, and what arithmetic finds. Expected values are by hand."""

import io

import numpy as np
import pandas as pd
import pytest

from bandit_gym import AdviceWarning, DataWarning, advise, load_results, plan
from bandit_gym import agents as a
from data.readings import SAMPLES, arms, lines, means, results, suggested, suggested_flags
from helpers import assert_mentions

pytestmark = pytest.mark.filterwarnings("error")

SESSIONS = "user_id,arm,sessions,revenue|" + "|".join(
    f"{k},A,{4 + k % 2},{10 + k % 3}|{k + 500},B,1,{5 + k % 3}" for k in range(200)
)


@pytest.mark.parametrize(
    ("name", "expected", "winner"),
    [
        ("row-counter.csv", {"low": 20.5, "mid": 10, "high": 3}, None),
        ("leaderboard.csv", {"small": 0.62, "large": 0.41, "medium": 0.3}, "small"),
        ("total-column.csv", {"Red": 11, "Blue": 15.5}, "Blue"),
        ("total-row.csv", {"Spring": 0.02, "Summer": 0.023}, None),
        ("label-with-all.csv", {"A": 3615 / 45_000, "B": 2265 / 45_000}, "A"),
        ("downstream-column.csv", {"A": 1208 / 54_500, "B": 2062 / 54_500}, "B"),
        ("results.jsonl", {"short": 3 / 6, "long": 5 / 6}, None),
        ("comment-lines.csv", {"old": 140 / 4500, "new": 170 / 4500}, None),
    ],
)
def test_tables_that_people_bring(name, expected, winner):
    advice = advise(SAMPLES / name)
    assert advice.table["mean"].to_dict() == pytest.approx(expected)
    assert (advice.winner, advice.warnings) == (winner, [])


def test_a_subject_line_is_no_person():
    advice = advise(SAMPLES / "email-subjects.csv")
    assert (advice.winner, advice.table["mean"].max()) == ("Issue 2", 0.25)


def test_a_blank_may_be_a_zero_or_a_gap():
    with pytest.raises(ValueError, match=r"as zero.*leave out") as refusal:
        advise(path := SAMPLES / "blank-means-none.csv")
    with pytest.warns(AdviceWarning, match="days disagree"):
        as_zero, dropped, _ = (advise(path, **line) for line in suggested(refusal.value))
    assert as_zero.table["mean"].tolist() == pytest.approx([0.012, 0.005])
    assert dropped.table["mean"].tolist() == pytest.approx([0.012, 0.02])


def test_only_the_user_knows_which_word_is_good():
    with pytest.raises(ValueError, match="'relapse', 'none' you want more of") as refusal:
        advise(path := SAMPLES / "bad-outcome-word.csv")
    relapse, none = suggested(refusal.value)
    assert relapse == {"values": {"relapse": 1, "none": 0}}
    assert advise(path, **none).verdict.startswith(
        'Choose "placebo": it has the highest rate of "none"'
    )
    fewest = advise(path, minimize=True, **relapse).verdict
    assert fewest.startswith('Choose "placebo": it has the lowest rate of "relapse"')


def test_a_rate_over_100_is_open_whoever_leads(write):
    for path in (SAMPLES / "counts-named-rate.csv", write(lines("arm,n,rate|A,900,400|B,900,150"))):
        with pytest.warns(DataWarning, match="400, which no rate can"):
            advice = advise(path, sigma=0.5)
        assert advice.winner is None
    as_counts = suggested(results(SAMPLES / "counts-named-rate.csv").table.caveats[0])[1]
    assert advise(SAMPLES / "counts-named-rate.csv", **as_counts).table["mean"].tolist() == [
        0.1,
        0.15,
    ]


def test_a_plate_map_is_told_what_table_to_make():
    with pytest.raises(ValueError, match=r"plate map.*a row for each well"):
        advise(SAMPLES / "plate-grid.csv")
    signal = np.random.default_rng(0).integers(100, 9000, (8, 12))
    plate = pd.DataFrame(signal, list("ABCDEFGH"), range(1, 13))
    with pytest.warns(DataWarning, match="plate map"):
        assert advise(plate).winner is None


def test_a_rival_that_changes_the_leader_opens_the_reading_until_a_line_is_pasted(write):
    path = write(lines(SESSIONS))
    with pytest.warns(DataWarning, match="'B' leads, not 'A'"):
        advice = advise(path)
    assert (advice.winner, advice.recommended, results(path).status) == (None, "A", "open")
    assert "more than one way" in advice.verdict
    by_user, by_session = suggested(advice.warnings[0])
    assert (advise(path, **by_user).winner, advise(path, sigma=1, **by_session).winner) == (
        "A",
        "B",
    )


def test_a_rival_with_the_same_leader_leaves_the_winner(write):
    """C is the lowest either way, so that the reading is open only if higher is better."""
    path = write(lines(SESSIONS + "".join(f"|{k + 900},C,2,{k % 2}" for k in range(200))))
    with pytest.warns(DataWarning, match="the same arm leads"):
        assert advise(path, minimize=True).winner == "C"
    with pytest.warns(DataWarning, match="the same arm leads"):
        assert advise(path, top=2).winners == ["A", "B"]
    with pytest.warns(DataWarning, match="'B' leads"):
        assert advise(path).winner is None


def test_an_open_reading_gives_a_provisional_plan(write, tmp_path):
    call = {"env": "EmpiricalBandit-v0", "path": write(lines(SESSIONS)), "horizon": 10}
    call |= {"agents": [a.RoundRobin], "failure": 0.2}
    with pytest.warns(DataWarning):
        answer = plan(**call, out=tmp_path / "plan")
    for found in (answer, load_results(tmp_path / "plan")):
        assert found.best.verdict == found.summary().verdict[0] == "provisional"
        assert found.conclusion.startswith("This answer is provisional")
        assert "confirmed" not in str(found)
    with pytest.warns(DataWarning, match="one pull of each"):
        assert plan(**call, **suggested(answer.warnings[0])[0]).best.verdict == "confirmed"


@pytest.mark.parametrize(
    "table",
    [
        "page,visitors,clicks|old,1000,50|new,1300,130|Summe,2300,180",
        "page,visitors,clicks|合計,2340,184|old,1000,50|new,1340,134",
        "page,visitors,clicks|old,1000,50|new,1000,100|Total: Ads,2000,150|Total: Account,2900,170",
        "page,visitors,clicks|,2000,150,Grand total|old,1000,50|new,1000,100",
        "day,page,users,clicks|1,old,600,30|1,new,300,30|2,old,400,20|2,new,700,70"
        "|Total,old,900,50|Total,new,950,100",
        "page,visitors,ctr|old,1000,5%|new,3000,10%|All,4000,8.75%",
        "variant,os,visitors,clicks|old,x,600,30|old,y,400,20|old,NULL,1000,50|new,x,300,20|"
        "new,y,700,80|new,NULL,1000,100|NULL,NULL,2000,150",
        "variant,os,visitors,clicks|old,x,600,30|old,y,400,20|old Total,,1000,50|new,x,300,20|"
        "new,y,700,80|new Total,,1000,100|Grand Total,,2000,150",
        "day,page,visitors,clicks|1,old,600,30|1,new,310,31|1,beide,910,61|2,old,420,21|"
        "2,new,700,70|2,beide,1120,91",
    ],
)
def test_rows_that_total_the_others_are_set_aside_in_any_language(write, table):
    advice = advise(write(lines(table)))
    assert advice.table["mean"].to_dict() == pytest.approx({"old": 0.05, "new": 0.1})
    assert "total the others" in advice.description


@pytest.mark.parametrize(
    "table",
    [
        "page,visitors,clicks|Total Care,2000,180|x,1000,50|y,1000,70",
        "page,visitors,clicks|control,2000,120|x,1000,50|y,1000,70",
        "page,visitors,clicks|A,1000,40|B,1000,60|C,2000,100",
        "page,visitors,ctr|left,6250,4%|right,6250,6%|control,12500,5.1%",
        "page,Rep 1,Rep 2|low,1,2|mid,2,4|high,3,6",
        "page,bought|none,1|none,1|x,1|x,0|y,1|y,0",
    ],
)
def test_an_arm_that_equals_the_others_by_chance_or_by_plan_stays(write, table):
    assert len(results(write(lines(table))).labels) == 3


def test_a_total_can_be_kept_or_excluded_by_name():
    path = SAMPLES / "total-row.csv"
    assert arms(path, exclude="Total: Campaigns").labels == ("Spring", "Summer")
    assert arms(SAMPLES / "total-column.csv", exclude="Grand Total").labels == ("Red", "Blue")
    assert arms(path, where={"Campaign": ["Spring", "Summer", "Total: Campaigns"]}).n_arms == 3


def test_a_reward_table_sets_its_total_aside_but_keeps_an_average():
    rounds = pd.DataFrame({"x": [0.1, 0.4, 0.2], "y": [0.3, 0.1, 0.6]})
    assert arms(rounds.assign(Summe=rounds.sum(axis=1)), "Adversarial").labels == ("x", "y")
    assert arms(rounds.assign(blend=rounds.mean(axis=1)), "Adversarial").n_arms == 3


@pytest.mark.parametrize(
    "plots", [range(1, 9), [5, 2, 8, 1, 7, 3, 6, 4], [*range(101, 105), *range(201, 205)]]
)
def test_a_counter_is_no_outcome_in_any_order(plots):
    field = pd.DataFrame({"Parzelle": plots, "Sorte": list("ABABABAB"), "count": [20, 5] * 4})
    assert means(arms(field)) == {"A": 20, "B": 5}


def test_replicate_numbers_beside_a_count_are_not_taken_on_trust():
    field = pd.DataFrame({"Dosis": list("AAAABBBB"), "Wdh": [1, 2, 3, 4] * 2})
    field["count"] = [30, 25, 20, 21, 2, 3, 4, 5]
    assert results(field, columns={"arm": "Dosis"}).status == "open"


def test_a_ratio_shows_the_successes_and_their_denominator(write):
    table = "Anzeige;Kosten;Klicks;Einblendungen;Quote|a;81,50;50;1.000;5,0|b;20,25;40;400;10,0"
    assert means(arms(write(lines(table)))) == {"a": 0.05, "b": 0.1}


def visits(rates, sizes):
    rows = [
        (arm, group, int(k < round(rate * size)))
        for (arm, group), rate, size in zip(
            [*zip("AABB", "xyxy", strict=True)], rates, sizes, strict=True
        )
        for k in range(size)
    ]
    return pd.DataFrame(rows, columns=["variant", "group", "converted"])


@pytest.mark.parametrize("repeats", [4, 6])  # the longer is summed up as it is read
def test_simpsons_paradox_in_a_log(repeats):
    log = visits([0.3, 0.05, 0.4, 0.15], repeats * np.array([1800, 200, 200, 1800]))
    log = log.rename(columns={"group": "Gerät"})
    with pytest.warns(DataWarning, match="pooled over 'Gerät'.*Simpson"):
        advice = advise(log)
    assert advice.winner is None
    assert [advise(log, **line).winner for line in suggested(advice.warnings[0])] == list("BBBA")


@pytest.mark.parametrize("kind", ["named", "yes or no", "decisive", "numbers"])
def test_simpsons_paradox_is_never_over_what_may_be_an_outcome(kind):
    log = visits([0.4, 0 if kind == "decisive" else 0.02] * 2, [1500, 500, 500, 1500])
    cells = {"yes or no": ["yes", "no"], "numbers": [3, 0]}.get(kind, ["x", "y"])
    log["cart status" if kind == "named" else "Korb"] = np.where(log.pop("group") == "x", *cells)
    assert advise(log).winner == "A"


def test_a_stray_label_is_named_and_can_be_excluded():
    with pytest.warns(DataWarning, match="only 2 of 40,002.*'undefined'"):
        advice = advise(path := SAMPLES / "stray-label.csv", next_batch=10_000)
    assert advice.table.next_pulls["undefined"] <= 10_000 / 3
    assert list(advise(path, **suggested(advice.warnings[0])[0]).table.index) == [
        "control",
        "treatment",
    ]


def test_users_in_several_arms_are_counted():
    with pytest.warns(DataWarning, match="40 of the 200 values of 'user_id'"):
        assert "within" not in str(advise(SAMPLES / "both-arms.csv"))


@pytest.mark.parametrize(
    ("size", "slip"), [(3, 298), (3, 2.98), (24, 298), (24, -29.8), (15_000, 298)]
)
def test_a_far_result_is_named_with_its_row(size, slip):
    values = np.random.default_rng(0).normal(30, 1, 4 * size).round(1)
    values[6] = slip
    wells = pd.DataFrame({"compound": list("ABCD") * size, "signal": values})
    (caveat,) = results(wells).table.caveats
    assert caveat.startswith(f"row 7, column 'signal': {slip} is far from the rest of 'C'")
    with pytest.warns(DataWarning), pytest.raises(ValueError, match=rf"{slip} \(row 7, column"):
        advise(wells, reward_range=(10, 100))


def test_skewed_and_rare_rewards_are_seldom_called_far():
    rng, flagged = np.random.default_rng(0), 0
    for _ in range(30):
        revenue = rng.lognormal(3, 1, 900) * (rng.random(900) < rng.choice([0.005, 0.05, 1]))
        flagged += bool(
            results(pd.DataFrame({"arm": list("ABC") * 300, "revenue": revenue})).table.caveats
        )
    assert flagged <= 1


def test_one_noisy_arm_is_given_as_the_reason_for_wide_intervals():
    with pytest.warns(AdviceWarning, match=r'because of "c".*sigma='):
        advise(path := SAMPLES / "one-noisy-arm.csv")
    assert advise(path, sigma={"a": 0.01, "b": 0.01, "c": 3200}).table.high["a"] < 0.35


def test_the_read_command(cli):
    status, out, err = cli("read", path := SAMPLES / "comment-lines.csv")
    assert (status, err, "winner" in out) == (0, "", False)
    assert_mentions(out, "3 rows, 2 kept, 1 dropped", "'conversions' out of 'sessions'", "is plain")
    assert_mentions(
        cli("read", path, *suggested_flags(out)[0])[1], "is stated", "4,500", "0.0311111"
    )
    table = pd.read_csv(io.StringIO(cli("read", path, "--format", "csv")[1]), index_col="arm")
    assert table.loc["new"].tolist() == pytest.approx([4500, 170 / 4500])
    assert "is open" in cli("read", SAMPLES / "counts-named-rate.csv")[1]
    assert_mentions(cli("read", SAMPLES / "percent-header.csv")[1], "c1", "87.5")


MERGED = "model,task,correct,total|a,math,900,1000|,code,300,1000|b,math,700,1000|,code,800,1000"


@pytest.mark.parametrize(
    "table", [MERGED, "variety,rep,yield|A,1,50|,2,51|,3,49|B,1,60|,2,61|,3,59"]
)
def test_names_written_once_are_neither_totals_nor_rows_to_drop(write, table):
    with pytest.raises(ValueError, match="fill the names down") as refusal:
        advise(path := write(lines(table)))
    assert suggested(refusal.value) == []
    with pytest.warns(DataWarning, match="fill the names down"):
        assert advise(path, missing="drop", sigma=0.3).winner is None


@pytest.mark.parametrize(
    ("table", "winner"),
    [
        ("trial,A,B,diff|1,5.1,7.3,-2.2|2,4.8,6.9,-2.1|3,5.3,7.0,-1.7", "B"),
        ("subject,placebo,drug,Effekt|1,1.1,7.3,6.2|2,1.8,6.9,5.1|3,1.3,7.0,5.7", "drug"),
        ("subject,age,drug,placebo|1,44,7.1,5.0|2,51,6.8,5.2|3,47,7.3,4.9", "drug"),
        ("model,correct,total|a,800,1000|b,600,1000|# end of run", "a"),
    ],
)
def test_a_difference_a_covariate_or_a_comment_is_no_arm(write, table, winner):
    advice = advise(write(lines(table)), sigma=0.3)
    assert (advice.winner, len(advice.table)) == (winner, 2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("model,wins,losses,games|p,600,300,1000|q,300,50,1000", "out of 'games'.*'p' leads"),
        ("arm,visitors,conversions,conversion rate|A,5000,200,8%|B,5000,400,4%", "'A' leads"),
        (
            "arm,visitors,clicks|A,5000,200|B,5000,210|All traffic,30000,3000",
            "'All traffic'.*total",
        ),
        (
            "arm,seg,users,clicks|A,All Users,9000,700|A,pc,6000,120|"
            "B,All Users,9100,560|B,pc,6050,480",
            "'All Users'.*total",
        ),
        ("Tag,Gesamt,Rot,Blau|1,26,11,15|2,28,12,16|3,27,10,17", "'Gesamt' may be a total"),
        ("variant,mobile,achat|" + "|".join(["A,1,non", "B,0,oui"] * 50), "may be 'achat'"),
    ],
)
def test_these_guesses_buy_no_winner(write, table, message):
    with pytest.warns(DataWarning, match=message):
        assert advise(write(lines(table)), sigma=1).winner is None


@pytest.mark.parametrize("name", ["Combined", "All Stars"])
def test_an_arm_too_small_to_be_the_total_may_win_whatever_its_name(write, name):
    table = f"variant,visitors,signups|{name},5000,500|Total Care,5000,200|Text,4000,170"
    assert advise(write(lines(table))).winner == name


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("arm,Did not click,Clicked,Grand Total|A,950,50,1000|B,720,80,800", {"A": 0.05, "B": 0.1}),
        ("Modell,richtig,falsch|a,90,10|b,300,200", {"a": 0.9, "b": 0.6}),
        ("temperature,question,correct|0.2,1,1|0.2,2,1|0.7,1,0|0.7,2,1", {"0.2": 1, "0.7": 0.5}),
    ],
)
def test_the_right_reading_is_among_those_offered(write, table, expected):
    with pytest.raises(ValueError, match="Choose") as refusal:
        results(path := write(lines(table)))
    offered = [means(results(path, **line)) for line in suggested(refusal.value)]
    assert pytest.approx(expected) in offered


def test_choosing_a_column_does_not_confirm_that_measures_may_be_pooled(write):
    rows = "|".join(
        f"{arm},{q},acc,{q % 2}|{arm},{q},ms,{q + 200}" for q in range(8) for arm in "ab"
    )
    with pytest.raises(ValueError, match="Choose") as refusal:
        results(path := write(lines(f"model,q,metric,value|{rows}")))
    assert "'metric' were pooled" in results(path, **suggested(refusal.value)[0]).table.caveats[0]


def test_a_footer_left_as_an_arm_is_named(write):
    path = write(lines("variant,visitors,signups|A,5000,200|B,5000,400|Report made on Monday,,"))
    assert (
        advise(
            path, missing="drop", **suggested(results(path, missing="drop").table.caveats[0])[0]
        ).winner
        == "B"
    )
