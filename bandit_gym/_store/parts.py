"""Trials on disk. A part is one Parquet file, which holds a range of one agent's trials.

A part's name holds a hash of the agent's name, the range of trials and a hash of the file's bytes.
So listing the folder is the only index needed, and a single rename commits a part.
"""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._engine import ANYTIME_CURVES, COLUMNS, DYNAMIC_REGRET, REGRET_CURVES, TRACES, Rows
from bandit_gym._store.folder import write_atomically

RowsByFirstTrial = dict[int, Rows]

_NAME = re.compile(r"(\w{8})-(\d+)-(\d+)-(\w{16})\.parquet")
_COUNTS = ("arm_pulls", "arm_curves")  # the traces that hold integers


def _hash(content: bytes, length: int) -> str:
    return hashlib.sha256(content).hexdigest()[:length]


def write_part(folder: Path, agent: str, start: int, rows: Rows, labels: Sequence[str]) -> None:
    count = len(rows["regret"])
    columns = {"agent": pa.repeat(agent, count), "trial": np.arange(start, start + count)}
    columns |= {name: rows[name] for name in COLUMNS}
    names = pa.array(labels, pa.string())
    columns |= {f"{arm}_label": names.take(rows[f"{arm}_id"]) for arm in ("recommended", "best")}
    for name in ("curve", *_COUNTS):
        columns[name] = _lists(
            rows.get(name), count, pa.int64() if name in _COUNTS else pa.float64()
        )
    if DYNAMIC_REGRET in rows:
        curve = REGRET_CURVES[DYNAMIC_REGRET]
        columns[DYNAMIC_REGRET] = rows[DYNAMIC_REGRET]
        columns[curve] = _lists(rows.get(curve), count, pa.float64())
    for name in filter(rows.__contains__, ANYTIME_CURVES.values()):
        columns[name] = _lists(rows[name], count, pa.from_numpy_dtype(rows[name].dtype))
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(columns), sink)
    content = sink.getvalue().to_pybytes()
    name = f"{_hash(agent.encode(), 8)}-{start:09}-{start + count:09}-{_hash(content, 16)}.parquet"
    (folder / "trials").mkdir(exist_ok=True)
    write_atomically(folder / "trials" / name, content)


def _lists(first: np.ndarray | None, count: int, item: pa.DataType) -> pa.Array:
    """Return a column of `count` lists: the rows of `first`, and then nulls."""
    kind, rows = pa.list_(item), [] if first is None else list(first)
    return pa.concat_arrays([pa.array(rows, kind), pa.nulls(count - len(rows), kind)])


def part_files(folder: Path, agent: str) -> list[Path]:
    return sorted((folder / "trials").glob(f"{_hash(agent.encode(), 8)}-*"))


def read_parts(folder: Path, agent: str, repair: bool) -> RowsByFirstTrial:
    """Return an agent's stored trials, keyed by the first trial of each part.

    A damaged part raises an error, or with `repair` is moved to the folder damaged/.
    """
    by_start: RowsByFirstTrial = {}
    reached = 0
    for path in part_files(folder, agent):
        name, content = _NAME.fullmatch(path.name), path.read_bytes()
        if name and name[4] == _hash(content, 16) and int(name[2]) >= reached:
            table = pq.ParquetFile(pa.BufferReader(content)).read()
            if table["trial"][0].as_py() == int(name[2]) and table["agent"][0].as_py() == agent:
                by_start[int(name[2])], reached = _rows(table), int(name[2]) + len(table)
                continue
        if not repair:
            raise ValueError(
                f"{path} is damaged or a duplicate; repeat the call that made the folder, "
                "which sets that part aside and recomputes it"
            )
        (folder / "damaged").mkdir(exist_ok=True)
        path.replace(folder / "damaged" / path.name)
        warn(f"{path} is damaged; moved it to damaged/ and will recompute it", StorageWarning)
    return by_start


def _rows(table: pa.Table) -> Rows:
    present = set(table.column_names)
    rows = {name: table[name].to_numpy() for name in (*COLUMNS, *present & {DYNAMIC_REGRET})}
    for name in present & {*TRACES, *ANYTIME_CURVES.values()}:
        if len(traced := table[name].drop_null().combine_chunks()):
            rows[name] = traced.flatten().to_numpy(zero_copy_only=False).reshape(len(traced), -1)
    return rows
