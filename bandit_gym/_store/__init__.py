"""How trials are kept on disk, and how an experiment is recognised again."""

from bandit_gym._store.export import as_csv, as_json, export_table
from bandit_gym._store.folder import (
    Folder,
    Location,
    child_path,
    open_folder,
    read_manifest,
    write_atomically,
)
from bandit_gym._store.identity import describe_agent, describe_env, difference
from bandit_gym._store.legacy.corrections import REVISION, check_verdict_plan
from bandit_gym._store.legacy.unrecorded import warn_if_unchecked
from bandit_gym._store.parts import RowsByFirstTrial, part_files, read_parts, write_part
from bandit_gym._store.resuming import check_experiment, check_stored_agent
from bandit_gym._store.user_code import agent_hashes
