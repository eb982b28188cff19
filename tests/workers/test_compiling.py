import functools
import os

import pytest

from bandit_gym._workers import RunOptions, compile_side_by_side


@pytest.fixture
def tasks(tmp_path):
    def task(name):
        (tmp_path / name).write_text(str(os.getpid()))
        if name == "broken":
            raise ValueError("the real work will report this")

    return [functools.partial(task, name) for name in ("first", "broken", "third")]


@pytest.mark.slow
def test_the_first_task_runs_here_and_the_others_elsewhere(tasks, tmp_path):
    compile_side_by_side(tasks, RunOptions(workers=2))
    is_here = {file.name: file.read_text() == str(os.getpid()) for file in tmp_path.iterdir()}
    assert is_here == {"first": True, "broken": False, "third": False}


def test_one_core_leaves_the_compiling_to_the_real_work(tasks, tmp_path):
    compile_side_by_side(tasks, RunOptions(workers=1))
    assert not list(tmp_path.iterdir())
