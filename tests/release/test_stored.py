"""What a release stored opens whole, and carries on as it would have. Never regenerate a pin."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from bandit_gym import load_results
from helpers import slow_case
from release import stored

RELEASE = Path(__file__).parent / "3a85b60"
PINS = json.loads((RELEASE / "stored.json").read_text())
FILES = [name for name in stored.CALLS if name.endswith(".db")]
FOLDERS = [name for name in stored.CALLS if name not in FILES]

# A warning would mean that something stored was no longer recognised.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def copy(tmp_path, name):
    source = RELEASE / "stored" / name
    return (shutil.copytree if source.is_dir() else shutil.copy)(source, tmp_path / name)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_opens_whole(name, copy):
    assert stored.figures(load_results(copy)) == PINS[name]


@pytest.mark.parametrize("name", FILES)
def test_a_file_opens_whole(name, copy, cli):
    status, out, _ = cli("report", copy, "--format", "json")
    rows = sorted(json.loads(out), key=lambda row: row["arm"])
    assert status == 0
    assert [[row["pulls"], row["pending"], round(row["mean"], 10)] for row in rows] == PINS[name]


@pytest.mark.parametrize(
    "name", [slow_case(x) if x in ("own-agents", "study") else x for x in stored.CALLS]
)
def test_it_carries_on_as_the_release_would(name, copy):
    if name.startswith("own") and sys.version_info[:2] != (3, 11):
        pytest.skip("a user's code is recognised by its bytecode")
    parts = {part: part.read_bytes() for part in Path(copy).rglob("*.parquet")}
    assert stored.figures(stored.CALLS[name](copy, 2)) == PINS[f"{name}, carried on"]
    assert all(part.read_bytes() == content for part, content in parts.items())
