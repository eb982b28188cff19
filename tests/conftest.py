import gc
import os
import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")  # tests run side by side
gc.set_threshold(50_000, 20, 20)  # or the compiler spends its time collecting among torch's objects

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionfinish():
    gc.freeze()  # or the last collections spend seconds on all that the compiler has made


@pytest.fixture
def public_data():
    """The published data sets, which may not be redistributed with the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BANDIT_GYM_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; set BANDIT_GYM_DATA to their folder")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and returns its status, output and errors."""
    from bandit_gym.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, out, "".join(x for x in err.splitlines(True) if "Compiling" not in x)

    return run


@pytest.fixture
def interruptible():
    """A shell's background job ignores Ctrl-C, and so would its children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def fast_paths(monkeypatch):
    """Use each fast path however small the job, as if it were already compiled."""
    monkeypatch.setattr("bandit_gym._engine.payback.LEAST_SHARE", 0)
