"""How long `bandit-gym benchmark` takes on the suite `classic`, on all cores."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from measure import Row, against, span, warm_seconds

README = Path(__file__).resolve().parents[1] / "README.md"


def rows() -> Iterator[Row]:
    yield Row("`benchmark`, with no agent", span([warm_seconds("benchmark")], "s"), "", [])
    for name in ("UCB1", "HorizonUCB", "ThompsonSampling"):
        yield against(f"`benchmark -a {name}`", [warm_seconds("benchmark", "-a", name)], 15)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        greedy = re.findall(r"```python\n(.*?)```", README.read_text(), re.S)[1]
        Path("my_module.py").write_text(greedy)
        elapsed = warm_seconds("benchmark", "-a", "my_module:Greedy")
    yield against("`benchmark`, the README's plain `Greedy`", [elapsed], 120)
