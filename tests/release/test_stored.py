"""What a release stored opens whole, and carries on as it would have. Never regenerate a pin."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from bandit_gym import load_results
from release import stored

PINS = {
    path.parent: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/stored.json"))
}


def each_stored(is_wanted, slow=()):
    """Every release, with each call of those wanted that it stored."""
    cases = [
        pytest.param(
            release,
            name,
            id=f"{name} {release.name}",
            marks=pytest.mark.slow if name in slow else (),
        )
        for release, pins in PINS.items()
        for name in stored.CALLS
        if name in pins and is_wanted(name)
    ]
    assert cases
    return pytest.mark.parametrize(("release", "name"), cases)


# A warning would mean that something stored was no longer recognised.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def copy(tmp_path, release, name):
    source = release / "stored" / name
    return (shutil.copytree if source.is_dir() else shutil.copy)(source, tmp_path / name)


@each_stored(lambda name: not name.endswith(".db"))
def test_a_folder_opens_whole(release, name, copy):
    assert stored.figures(load_results(copy)) == PINS[release][name]


@each_stored(lambda name: name.endswith(".db"))
def test_a_file_opens_whole(release, name, copy, cli):
    status, out, _ = cli("report", copy, "--format", "json")
    rows = sorted(json.loads(out), key=lambda row: row["arm"])
    assert status == 0
    figures = [[row["pulls"], row["pending"], round(row["mean"], 10)] for row in rows]
    assert figures == PINS[release][name]


@each_stored(lambda name: name == "verdict-plan")
def test_a_plan_whose_days_the_verdict_has_changed_is_refused_and_kept(release, name, copy):
    with pytest.raises(ValueError, match=r"where the days disagree.*still opens"):
        stored.CALLS[name](copy, 2)
    assert stored.figures(load_results(copy)) == PINS[release][name]


def test_an_older_plan_resumes_if_its_days_are_the_same(tmp_path):
    first = stored.figures(stored.verdict_plan(tmp_path, 1))
    manifest = json.loads((path := tmp_path / "manifest.json").read_text())
    manifest["agents"]["RoundRobin()"]["revision"] = 0
    path.write_text(json.dumps(manifest))
    assert stored.figures(stored.verdict_plan(tmp_path, 1)) == first


@each_stored(lambda name: name != "verdict-plan", slow=("own-agents", "study"))
def test_it_carries_on_as_the_release_would(release, name, copy):
    if name.startswith("own") and sys.version_info[:2] != (3, 11):
        pytest.skip("a user's code is recognised by its bytecode")
    parts = {part: part.read_bytes() for part in Path(copy).rglob("*.parquet")}
    assert stored.figures(stored.CALLS[name](copy, 2)) == PINS[release][f"{name}, carried on"]
    assert all(part.read_bytes() == content for part, content in parts.items())
