"""The code in the README and the manual."""

import re
import shlex

import pytest
import typer

import bandit_gym
from bandit_gym.cli._commands import app
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PRINTED = {
    "guide.md": 'Choose "new layout"',
    "running.md": "Assumed:",
    "live.md": "Assumed:",
    "find_best.md": 'Choose "Think step by step."',
}


def blocks(page, language):
    return re.findall(rf"(?<!<!-- not run -->)\n```{language}\n(.*?)```", page.read_text(), re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.mark.slow
@pages_with("python")
def test_the_python_runs(page, tmp_path, monkeypatch, capsys):
    if page.name == "rl.md":
        pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(tmp_path)
    exec(compile("".join(blocks(page, "python")), page.name, "exec"), {"__name__": "__main__"})
    assert PRINTED.get(page.name, "regret") in capsys.readouterr().out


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


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text().lower(), re.M)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in PAGES:
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists()
            assert not heading or heading in anchors(target), (page.name, file, heading)
