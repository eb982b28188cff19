import re

import pytest

from bandit_gym import Grid, evaluate, load_results
from bandit_gym import agents as a
from helpers import ROOT, assert_mentions


def rows(latex):
    body = latex.partition("\\midrule\n")[2].partition("\\bottomrule")[0]
    return [line.removesuffix(r" \\").split(" & ") for line in body.splitlines()]


def test_a_summary_as_a_booktabs_table(tmp_path):
    results = evaluate({"equal": a.RoundRobin()}, means=[1, 0], horizon=10, trials=100)
    results.export(tmp_path / "table.tex")
    latex = (tmp_path / "table.tex").read_text()
    assert rows(latex) == [["equal", "5", "0", r"0\%", r"0\% to 3.62\%"]]
    assert r"\begin{tabular}{lrrrr}" in latex
    assert_mentions(latex, "horizon 10", "100 trials", "seed 0", r"95\% intervals")


def test_names_are_never_markup():
    agents = {r"[a]_&%$#{\input}~^β": a.RoundRobin(), "b": Grid(a.BoBWLilUCB, gamma=[1e-5])}
    first, second = rows(evaluate(agents, horizon=10, trials=2).to_latex())
    assert first[0] == (
        r"{[}a{]}\_\&\%\$\#\{\textbackslash{}input\}\textasciitilde{}\textasciicircum{}$\beta$"
    )
    assert second[0] == r"b($\gamma$=$10^{-5}$)"


@pytest.mark.parametrize("kind", ["evaluate", "frontier", "plan", "reproduce", "study"])
def test_every_result_has_a_table_which_the_command_prints_too(cli, kind):
    folder = ROOT / "tests" / "saved" / "format-1" / kind
    latex = load_results(folder).to_latex()
    width = len(re.search(r"\\begin\{tabular\}\{(\w+)\}", latex)[1])
    assert {len(row) for row in rows(latex)} == {width}
    assert cli("report", folder, "--format", "latex")[1] == latex
