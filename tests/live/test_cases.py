"""`find_best` on shared cases."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from bandit_gym import advise, find_best
from bandit_gym import agents as a
from helpers import assert_mentions

SKILLS = {"plain": 0.0, "steps": 1.5, "rude": -6.0}


class Exam:
    """A prompt gets a question right, or not, for good. Questions differ widely."""

    def __init__(self, fail_at=None, seed=0):
        rng = np.random.default_rng(seed)
        self.difficulty, self.luck = rng.normal(0, 6, 5000), rng.logistic(size=(5000, 3))
        self.calls, self.fail_at = [], fail_at

    def __call__(self, arm, question):
        if len(self.calls) == self.fail_at:
            self.fail_at = None
            raise ConnectionError
        self.calls.append((arm, question))
        luck = self.luck[question, list(SKILLS).index(arm)]
        return SKILLS[arm] + luck > self.difficulty[question]


def search(exam, budget, n_cases, **more):
    return find_best(
        exam, list(SKILLS), budget, **{"cases": range(n_cases), "batch_size": 9} | more
    )


def test_arms_share_cases_once_each_until_they_run_out():
    report = search(exam := Exam(), 1000, 12)
    assert sorted(exam.calls) == sorted((arm, k) for arm in SKILLS for k in range(12))
    assert [question for _, question in exam.calls[::3]] != list(range(12))
    assert_mentions(report.description, "cases ran out")


def test_cases_come_again_only_if_asked_and_each_stays_one_block():
    report = search(exam := Exam(), 1000, 5, repeats=2)
    assert Counter(Counter(exam.calls).values()) == {2: 15}
    assert len(set(exam.calls[:15])) == 15
    assert_mentions(report, "30 calls, compared within 5 cases")


def test_a_beaten_arm_drops_out_and_the_report_is_advises_on_the_same_table():
    report = search(exam := Exam(), 900, 5000)
    pulls = report.table.pulls
    assert (report.winner, len(set(exam.calls))) == ("steps", pulls.sum())
    assert 898 < pulls.sum() <= 900
    assert pulls["rude"] < pulls["plain"] / 2 == pulls["steps"] / 2
    rows = [(arm, k, int(Exam.__call__(exam, arm, k))) for arm, k in list(exam.calls)]
    table = advise(pd.DataFrame(rows, columns=["prompt", "question", "correct"])).table
    assert table.adjusted[pulls.index].tolist() == pytest.approx(report.table.adjusted.tolist())


@pytest.mark.parametrize("kept", [{"min_share": {"rude": 0.1}}, {"min_share": 0.3}])
def test_a_least_share_keeps_an_arm_in(kept):
    assert search(Exam(), 300, 5000, **kept).table.pulls.tolist() == [100] * 3


@pytest.mark.parametrize("budget", [3, 4, 5, 7, 11])
@pytest.mark.parametrize("batch_size", [1, 2, 50])
def test_it_never_overspends_or_gives_a_case_to_one_arm(budget, batch_size):
    search(exam := Exam(), budget, 100, batch_size=batch_size)
    assert budget - 1 <= len(exam.calls) <= budget
    assert min(Counter(question for _, question in exam.calls).values()) >= 2


@pytest.mark.slow
def test_on_very_unequal_questions_it_needs_under_half_the_calls():
    def calls(seed):
        exam, questions = Exam(seed=seed), iter(range(5000))
        paired = search(exam, 5000, 5000, stop_early=True, batch_size=30)
        unpaired = find_best(
            lambda arm: exam(arm, next(questions)),
            SKILLS.keys(),
            5000,
            stop_early=True,
            batch_size=30,
        )
        assert paired.winner == "steps"
        return paired.table.pulls.sum(), unpaired.table.pulls.sum()

    paired, unpaired = np.array([calls(seed) for seed in range(12)]).T
    margin = unpaired / 2 - paired
    assert margin.mean() > 2 * margin.std(ddof=1) / np.sqrt(12)


def test_a_broken_search_resumes_and_takes_more_cases(tmp_path):
    exam, unbroken = Exam(fail_at=14), Exam()
    with pytest.raises(ConnectionError):
        search(exam, 1000, 10, out=tmp_path)
    assert search(exam, 1000, 10, out=tmp_path).table.equals(search(unbroken, 1000, 10).table)
    assert exam.calls == unbroken.calls
    search(exam, 1000, 14, out=tmp_path)
    assert len(exam.calls) == len(set(exam.calls)) == 42


@pytest.mark.parametrize(
    ("cases", "message"),
    [(range(9, -1, -1), "not what was scored"), (range(5), "now 5"), (None, "different")],
)
def test_other_cases_are_refused_on_resuming(cases, message, tmp_path):
    search(Exam(), 30, 10, out=tmp_path)
    with pytest.raises(ValueError, match=message):
        search(pytest.fail, 60, 0, cases=cases, out=tmp_path)


def test_cases_may_be_a_tables_rows_or_an_iterator():
    table = pd.DataFrame({"question": ["1+1", "2+2"], "answer": [2, 4]})
    for cases in (table, iter(table.to_dict("records"))):
        report = find_best(lambda guess, row: guess == row["answer"], [2, 3], 9, cases=cases)
        assert report.table["mean"].to_dict() == {2: 0.5, 3: 0}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"cases": []}, "no cases"),
        ({"cases": "questions.csv"}, "must be a list"),
        ({"cases": {"1+1": 2}}, r"\.items\(\)"),
        ({"cases": None, "repeats": 2}, "give cases"),
        ({"repeats": 0}, "repeats"),
        ({"agent": a.RoundRobin()}, "leave out agent"),
        ({"min_share": {"rude": 0.5}}, "equal share"),
    ],
)
def test_bad_input(more, message):
    with pytest.raises((TypeError, ValueError), match=message):
        search(pytest.fail, 30, 10, **more)
