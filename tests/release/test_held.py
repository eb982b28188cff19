"""A run whose agent holds an object of ours still resumes, because its digests stay the same."""

import json
import sys
from pathlib import Path

import pytest

from release import held

PINS = [
    pytest.param(
        case,
        pin,
        id=f"{case} {path.parent.name}",
        marks=pytest.mark.slow if case.startswith("played") and "HeadStart" not in case else (),
    )
    for path in sorted(Path(__file__).parent.glob("*/held.json"))
    for case, pin in json.loads(path.read_text()).items()
]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="some cases hold Python's bytecode")
@pytest.mark.parametrize(("case", "pin"), PINS)
def test_its_digests_are_the_releases(case, pin):
    if case.startswith("rl"):
        pytest.importorskip("stable_baselines3")
    digests, libraries = pin[:2], pin[2:]
    if libraries != held.libraries(case):
        pytest.skip(f"it was pinned with {' and '.join(libraries)}")
    assert held.digests(held.build(case)) == digests
