"""Telling one piece of a user's code, or one value, from another."""

from bandit_gym._hashing.bytecode import (
    DottedName,
    Reference,
    closure,
    dotted_names,
    instructions,
    members,
    mentioned,
    references,
    written,
)
from bandit_gym._hashing.compiled_hash import CompiledCodeHash
from bandit_gym._hashing.description import (
    CONSTANTS,
    HasSettings,
    Json,
    JsonDict,
    attributes,
    describe,
    digest,
)
from bandit_gym._hashing.numba_objects import is_versioned, jitable_options, numba_is_extended
from bandit_gym._hashing.object_hash import ObjectHash
from bandit_gym._hashing.ownership import by_old_rule, is_ours, is_users_module
from bandit_gym._hashing.walk import GENERATORS
