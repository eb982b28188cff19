"""The code in the README and the manual."""

import re
import runpy
import shlex

import nbclient
import nbformat
import pytest
import typer

import bandit_gym
from bandit_gym.cli._commands import app
from helpers import ROOT, assert_mentions

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
PAGES += sorted(page for page in DOCS.rglob("*.md") if "_build" not in page.parts)
NOTEBOOK = DOCS / "tutorials" / "own-agent.ipynb"
PRINTED = {
    "ab-test.md": 'Choose "new layout"',
    "choose-a-prompt.md": "Use: steps",
    "running.md": "Assumed:",
    "live.md": "Assumed:",
    "find_best.md": 'Choose "Think step by step."',
    "theory.md": "535.5",
}


def blocks(page, language):
    text = page.read_text("utf-8")
    return re.findall(rf"(?<!<!-- not run -->)\n```{language}\n(.*?)```", text, re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.mark.slow
@pages_with("python")
def test_the_python_runs_and_gives_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    if page.name == "rl-baseline.md":
        pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(tmp_path)
    exec(compile("".join(blocks(page, "python")), page.name, "exec"), {"__name__": "__main__"})
    shown = [" ".join(text.split()) for text in blocks(page, "text")]
    assert_mentions(capsys.readouterr().out, PRINTED.get(page.name, "regret"), *shown)
    for picture in re.findall(r'savefig\("(.*?)"', page.read_text("utf-8")):
        assert (tmp_path / picture).stat().st_size


def test_the_notebook_is_its_page():
    as_notebook = runpy.run_path(str(DOCS / "_ext" / "make_figures.py"))["as_notebook"]
    expected = as_notebook(NOTEBOOK.with_suffix(".md"))
    assert nbformat.read(NOTEBOOK, 4).cells == expected.cells, "run make figures"


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel_and_draws_its_plot(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbclient.execute(nbformat.read(NOTEBOOK, 4), cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("difference" in output.get("text", "") for output in outputs)
    assert any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.slow
@pages_with("toml")
def test_the_study_runs(page, write):
    assert len(bandit_gym.run_study(write(blocks(page, "toml")[0], "study.toml")).summary()) == 9


def test_the_commands_parse():
    text = "".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", "")
    commands = re.findall(r"^bandit-gym (.*)", text, re.M)
    for name, *arguments in (shlex.split(command, comments=True) for command in commands):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
    assert len(commands) > 8


def test_the_readmes_table_gives_a_report(write, cli, monkeypatch):
    monkeypatch.chdir(write(blocks(PAGES[0], "csv")[0], "results.csv").parent)
    command = re.search(r"^bandit-gym (advise .*)", "".join(blocks(PAGES[0], "sh")), re.M)[1]
    status, out, _ = cli(*shlex.split(command, comments=True))
    assert status == 0
    assert_mentions(out, "new layout", "1,333")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8").lower(), re.M)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in PAGES:
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
        for file, heading in links:
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not heading or heading in anchors(target), (page.name, file, heading)
