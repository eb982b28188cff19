import re
import shutil
import subprocess

import pytest

from bandit_gym import Grid, evaluate, frontier, load_results
from bandit_gym import agents as a
from bandit_gym._presentation import latex_text
from helpers import ROOT, EpsilonGreedy, assert_mentions

KINDS = ["evaluate", "frontier", "plan", "reproduce", "study"]
SAVED = ROOT / "tests" / "saved" / "format-1"
SMALL = {"horizon": 10, "trials": 2, "workers": 1}
TESTED = "date,page,visitors,conversions\n" + "".join(
    f"2025-03-0{day},{page},9000,{count + day}\n"
    for day in (7, 8)
    for page, count in (("old", 270), ("a new layout with a much longer name", 340))
)
needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex with booktabs, and pdftotext",
)


def rows(latex):
    body = latex.partition("\\midrule\n")[2].partition("\\bottomrule")[0]
    return [line.removesuffix(r" \\").split(" & ") for line in body.splitlines()]


def test_a_summary_as_a_booktabs_table(tmp_path):
    results = evaluate({"equal": a.RoundRobin()}, means=[1, 0], horizon=10, trials=100)
    results.export(tmp_path / "table.tex")
    latex = (tmp_path / "table.tex").read_text()
    assert rows(latex) == [["equal", "5", "0", r"0.0\%", r"0.0\% to 3.6\%"]]
    assert r"\begin{tabular}{lrrrr}" in latex
    assert_mentions(latex, "horizon 10", "100 trials", "seed 0", r"95\% intervals")


def test_names_stay_text():
    names = [r"[a]_&%$#{\input}~^β", "SKU-2e+07", "pi=3", "sigma=1e-05", "--fast"]
    latex = evaluate(dict.fromkeys(names, a.RoundRobin()), **SMALL).to_latex()
    assert [row[0] for row in rows(latex)] == [
        r"{[}a{]}\_\&\%\$\#\{\textbackslash{}input\}\textasciitilde{}\textasciicircum{}$\beta$",
        *names[1:4],
        "-{}-fast",
    ]


def test_so_do_labels_in_every_table(cli, write):
    means = ["--means", "2e+07x=1,pi=0", "--horizon", 4, "--trials", 1, "-a", "RoundRobin"]
    assert rows(cli("run", *means, "--per-trial", "--format", "latex")[1])[0][-1] == "2e+07x"
    table = write("parameters,visitors,conversions\ngamma=1e-05,90,50\ngamma=2,90,5\n")
    printed = cli("advise", table, "--arm", "parameters", "--format", "latex")[1]
    assert [row[0] for row in rows(printed)] == ["gamma=1e-05", "gamma=2"]


def test_a_name_can_be_given_as_latex():
    results = evaluate({"ucb": a.UCB1(), "u_b": a.UCB1()}, means={"x": 1, "y": 0}, **SMALL)
    first, second = rows(results.to_latex(names={"ucb": r"\textsc{ucb}$_1$", "x": "$x$"}))
    assert (first[0], first[-1], second[0]) == (r"\textsc{ucb}$_1$", "$x$", r"u\_b")
    with pytest.raises(ValueError, match=r"'ucv'.*ucb"):
        results.to_latex(names={"ucv": "U"})
    with pytest.raises(TypeError, match="dict"):
        results.to_latex(names=["U"])


@pytest.mark.parametrize(
    ("write_as", "cell", "latex"),
    [
        (latex_text.parameters, "gamma=1e-05, sigma=0.5", r"$\gamma$=$10^{-5}$, $\sigma$=0.5"),
        (latex_text.parameters, "pi=3, six_sigma=2", r"pi=3, six\_sigma=2"),
        (latex_text.parameters, "sku='2e+07'", "sku=`2e+07'"),
        (latex_text.numbers, "-2.5e-07", r"$-2.5 \times 10^{-7}$"),
        (latex_text.numbers, "10^-1,200", "$10^{-1200}$"),
        (latex_text.numbers, "(-1.1% to +7%)", r"($-$1.1\% to +7\%)"),
    ],
)
def test_parameters_and_figures_are_set_as_mathematics(write_as, cell, latex):
    assert write_as(cell) == latex


def test_sentences_are_left_whole(cli, write):
    latex = cli("advise", write(TESTED), "--format", "latex")[1]
    words = " ".join(cli("advise", write(TESTED), "--explain")[1].split())
    notes = re.findall(r"^Assumed: (.*)\\par$", latex, re.M)
    assert max(map(len, notes)) > 120  # which the text wraps
    assert_mentions(words, *(note.replace(r"\%", "%") for note in notes))
    assert ";" not in re.search(r"\\caption.*", latex)[0]


def test_other_scripts_come_with_the_engine_that_they_need():
    for name, needed in (("新しい", "XeLaTeX"), ("Dąbrowski", "[T1]"), ("Größe β", "booktabs")):
        assert needed in evaluate({name: a.RoundRobin()}, **SMALL).to_latex().splitlines()[0]


def test_a_long_word_is_broken_but_a_call_is_not():
    names = "x" * 50, "BoBWLilUCB(gamma=1e-05)"
    first, second = rows(evaluate(dict.fromkeys(names, a.RoundRobin()), **SMALL).to_latex())
    assert "x" * 36 + r"\\" + "x" * 14 in first[0]
    assert second[0] == names[1]


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_has_a_table_which_the_command_prints_too(cli, kind):
    latex = load_results(SAVED / kind).to_latex()
    width = len(re.search(r"\\begin\{tabular\}\{(\w+)\}", latex.replace("@{ }", ""))[1])
    group = rf"\multicolumn{{{width}}}"  # an instance's name, across all the columns
    assert {len(row) for row in rows(latex) if not row[0].startswith(group)} == {width}
    assert cli("report", SAVED / kind, "--format", "latex")[1] == latex


def compiled(folder, tables, packages="booktabs, graphicx"):
    """The log and the text of an article that holds these tables."""
    body = "\\clearpage\n".join(tables)
    source = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{body}"
    (folder / "paper.tex").write_text(source + r"\end{document}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    command = ["pdftotext", "-layout", "paper.pdf", "-"]
    return done.stdout, subprocess.check_output(command, cwd=folder, text=True)


@needs_tex
def test_every_table_fits_an_article(cli, write, tmp_path):
    odd = {name: a.UCB1() for name in ("SKU-2e+07", "[a] *b* & 5% #1 {x} <y> ≥ `z`", "Größe " * 12)}
    tables = [
        *(load_results(SAVED / kind).to_latex() for kind in KINDS),
        evaluate(odd, **SMALL).to_latex(),
        frontier(Grid(EpsilonGreedy, epsilon=[k / 1e6 for k in range(90)]), **SMALL).to_latex(),
        cli("bounds", "--horizon", "1e9", "--gamma", "1e-8", "--format", "latex")[1],
        cli("advise", write(TESTED), "--control", "old", "--next", 90, "--format", "latex")[1],
    ]
    log, text = compiled(tmp_path, tables)
    assert "Overfull" not in log
    assert "too large" not in log
    assert_mentions(text, "SKU-2e+07", "[a] *b* & 5% #1", "Continued")
    assert text.count("EpsilonGreedy") >= 90


@needs_tex
def test_booktabs_alone_is_enough_to_compile(tmp_path):
    log, text = compiled(tmp_path, [load_results(SAVED / "reproduce").to_latex()], "booktabs")
    assert "Overfull" in log  # so the test above can fail
    assert "BoBWLilUCB" in text


@needs_tex
def test_every_letter_compiles_with_what_its_comment_asks(tmp_path):
    signs = [*map(chr, range(0x20, 0x2300)), "€", "™"]
    needs = {sign: latex_text.requirements(latex_text.escaped(sign)) for sign in signs}
    plain = [latex_text.escaped(sign) for sign in signs if not needs[sign]]
    in_t1 = [sign for sign in signs if "T1" in "".join(needs[sign])]
    assert len(plain) > 300
    compiled(tmp_path, [" ".join(plain), r"\fontencoding{T1}\selectfont " + " ".join(in_t1)])
