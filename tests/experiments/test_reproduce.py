import dataclasses

import pytest

from bandit_gym import load_results, reproduce
from bandit_gym.experiments import _paper


@pytest.mark.slow
def test_all_bernoulli_rows_at_fewer_trials(tmp_path):
    result = reproduce(trials=400, out=tmp_path)
    assert result.table.verdict.tolist() == ["match"] * 24
    assert load_results(tmp_path).table.equals(result.table)


@pytest.mark.slow
def test_a_wrong_figure_is_noticed(monkeypatch, cli):
    real = _paper.PUBLISHED["bernoulli-128-0.2"]
    wrong = ((3950, 24.9, 0.0004), (3950, 9.0, 0.0018), (3960, 2.86, 0.08))
    monkeypatch.setitem(
        _paper.PUBLISHED, "bernoulli-128-0.2", dataclasses.replace(real, bobw=wrong)
    )
    status, out, _ = cli("reproduce", "bernoulli-128-0.2", "--trials", 300)
    verdicts = [line.rpartition("  ")[2] for line in out.splitlines()[2:5]]
    assert (status, verdicts) == (1, ["differs: regret", "differs: sd", "differs: failure"])


@pytest.mark.slow
def test_the_movielens_rows(public_data):
    assert reproduce(
        "movielens", movielens=public_data / "movielens-25m-means.csv", trials=1000
    ).matches


@pytest.mark.slow
def test_the_pkis2_rows_show_true_regret_beside_the_papers(public_data):
    table = reproduce("pkis2", pkis2=public_data / "pkis2.csv", trials=12).table
    assert table.verdict.tolist() == ["match"] * 6
    assert table.regret[:3].tolist() == pytest.approx([1.22e5, 2.22e5, 2.68e5], rel=0.025)


@pytest.mark.slow
def test_the_time_allowed_limits_the_pkis2_trials(write):
    rows = "".join(f"c{k},{1 if k == 0 else 90}\n" for k in range(109))
    table = reproduce("pkis2", pkis2=write("Compound,MAPKAPK5\n" + rows), minutes=1e-9).table
    assert set(table.trials) == {4}
    assert (table.compared - table.regret).tolist() == pytest.approx(list(1.7012345 * table.pulls))


def test_a_file_that_is_not_the_papers_is_refused(write):
    with pytest.raises(ValueError, match=r"22 arms.*\b2\b"):
        reproduce(movielens=write("title,mean\na,4\nb,3\n"))
