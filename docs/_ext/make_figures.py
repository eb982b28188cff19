"""Redraw docs/images from the manual's own code, and write the tutorial's notebook."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

DOCS = Path(__file__).resolve().parents[1]
NOTEBOOK = DOCS / "tutorials" / "own-agent.ipynb"
_PYTHON = re.compile(r"```python\n(.*?)\n```", re.S)
# What a notebook shows for itself: output and pictures.
_SHOWN = re.compile(r"```text\n.*?```\n+|^!\[.*?\)\n+", re.S | re.M)


def as_notebook(page: Path) -> nbformat.NotebookNode:
    parts = [part.strip() for part in _PYTHON.split(_SHOWN.sub("", page.read_text()))]
    makers = new_markdown_cell, new_code_cell
    cells = [makers[k % 2](part, id=f"cell-{k}") for k, part in enumerate(parts) if part]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def run_tutorials() -> None:
    for page in [*sorted((DOCS / "tutorials").glob("*.md")), DOCS / "drift.md"]:
        Path("tutorial.py").write_text("\n".join(_PYTHON.findall(page.read_text())))
        print(f"--- {page.name}", flush=True)
        runpy.run_path("tutorial.py", run_name="__main__")


def draw_frontiers() -> None:
    for page in ("experiments.md", "drift.md"):
        command = re.search(r"bandit-gym (frontier [^`]*--plot[^`]*)", (DOCS / page).read_text())
        subprocess.run(f"{sys.executable} -m bandit_gym {command[1]}", shell=True, check=True)


def draw_readme_agent() -> None:
    from bandit_gym import benchmark, plots

    defined: dict[str, type] = {}
    exec(_PYTHON.findall((DOCS.parent / "README.md").read_text())[1], defined)
    plots.scores(benchmark(defined["Greedy"]())).figure.savefig("benchmark.png")


def photograph(page: Path, picture: str, height: int) -> None:
    browser = shutil.which("chromium") or sys.exit("make figures needs chromium on the PATH")
    flags = ["--headless", "--disable-background-networking", "--hide-scrollbars"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # without which root cannot start it
    flags += ["--user-data-dir=profile", f"--window-size=1000,{height}", f"--screenshot={picture}"]
    subprocess.run([browser, *flags, page.resolve().as_uri()], check=True, capture_output=True)


def main() -> None:
    nbformat.write(as_notebook(NOTEBOOK.with_suffix(".md")), NOTEBOOK)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        run_tutorials()
        draw_frontiers()
        draw_readme_agent()
        photograph(Path("decision.html"), "report.png", 905)
        photograph(Path("scorecard.html"), "scorecard.png", 1375)
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "images")


if __name__ == "__main__":
    main()
