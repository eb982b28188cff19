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
    sets_field,
    written,
)
from bandit_gym._hashing.compiled_hash import CompiledCodeHash
from bandit_gym._hashing.description import (
    CONSTANTS,
    Json,
    JsonDict,
    attributes,
    describe,
    digest,
    public_attributes,
)
from bandit_gym._hashing.numba_objects import is_versioned, jitable_options, numba_is_extended
from bandit_gym._hashing.object_hash import ObjectHash
from bandit_gym._hashing.old_rules import by_old_rules
from bandit_gym._hashing.ownership import is_ours, is_users_module
from bandit_gym._hashing.python_version import PYTHON, other_python
from bandit_gym._hashing.translation import stored_name, stored_state
from bandit_gym._hashing.walk import GENERATORS
