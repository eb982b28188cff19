"""Build the wheel from the sdist, and run the main job from it in a new venv with no extras."""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
JOB = "run -a BoBWLilUCB(gamma=0.9) --n-arms 64 --gap 0.1 --horizon 40000 --format json"
PUBLISHED_REGRET = 3780


def run(*command: object, cwd: Path) -> subprocess.CompletedProcess[str]:
    env = os.environ | {"NUMBA_CACHE_DIR": str(cwd / "cache")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done


def require(condition: bool, claim: str) -> None:
    print("ok" if condition else "FAILED", claim)
    if not condition:
        sys.exit(1)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    wheel = next(folder.glob("*.whl"))
    files = {file for file in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in file}
    sources = {
        Path(directory, file).relative_to(ROOT).as_posix()
        for directory, _, names in os.walk(ROOT / "bandit_gym", followlinks=True)
        for file in names
        if not file.startswith(".") and "__pycache__" not in directory
    }
    require(files == sources, "the wheel holds the package and no more")

    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run("venv/bin/python", "-m", "pip", "install", "--no-compile", wheel, cwd=folder)
    first, second = (run("venv/bin/bandit-gym", *JOB.split(), cwd=folder) for _ in range(2))
    regret = json.loads(first.stdout)[0]["regret"]
    require(abs(regret / PUBLISHED_REGRET - 1) < 0.01, f"its regret, {regret:.0f}, is the paper's")
    require("Compiling" in first.stderr and "Compiling" not in second.stderr, "it compiles once")
    require(first.stdout == second.stdout, "the cached code gives the same result")

    ranked = run("venv/bin/bandit-gym", "benchmark", "--suite", "all", cwd=folder).stdout
    require(ranked.count("ranks 1st") == 5, "it has the built-in agents' results on every suite")

    (folder / "results.csv").write_text("page,visitors,conversions\nold,9000,270\nnew,9000,540\n")
    run("venv/bin/bandit-gym", "advise", "results.csv", "--html", "page.html", cwd=folder)
    require("Choose" in (folder / "page.html").read_text("utf-8"), "it writes a page")
