"""Where trials run: this thread, other threads, processes or a cluster."""

from bandit_gym._workers.compiling import compile_side_by_side
from bandit_gym._workers.pools import ExecutorLike
from bandit_gym._workers.progress import compile_notice, progress_bar
from bandit_gym._workers.scheduler import RunOptions, schedule
