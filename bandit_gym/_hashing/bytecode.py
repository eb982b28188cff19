"""What a function takes from outside itself, found in its bytecode."""

import dis
import functools
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

_SCOPES = {"LOAD_GLOBAL": "global", "LOAD_NAME": "global", "LOAD_DEREF": "closure"}
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_MUTATORS = {"add", "append", "appendleft", "clear", "extend", "insert", "setdefault", "update"}
_ABSENT = object()


@dataclass(frozen=True)
class DottedName:
    """A dotted name, such as `np.random.rand`. In one such as `f().x`, the first name is ""."""

    scope: str  # "global", "closure" or "local"
    names: tuple[str, ...]
    line: int
    column: int | None


@dataclass(frozen=True)
class Reference:
    """A dotted name with its value. It ends at its first part that is not a module."""

    scope: str
    names: tuple[str, ...]
    line: int
    value: object
    module: str  # the module that holds the value, or "" if the name has one part


def instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """Yield the code's instructions, and then those of its inner functions and comprehensions."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from instructions(constant)


def _place(step: dis.Instruction) -> tuple[int, int | None]:
    where = step.positions or dis.Positions()
    return where.lineno or 0, where.col_offset


@functools.lru_cache(maxsize=1024)
def dotted_names(code: types.CodeType) -> tuple[DottedName, ...]:
    found: list[tuple[str, list[str], tuple[int, int | None]]] = []
    joined = False
    for step in instructions(code):
        if step.opname in _ATTRIBUTES and joined:
            found[-1][1].append(step.argval)
        elif step.opname in (*_ATTRIBUTES, "STORE_ATTR"):
            found.append(("local", ["", step.argval], _place(step)))
        elif step.opname in _SCOPES or step.opname.startswith("LOAD_FAST"):
            name = step.argval[-1] if isinstance(step.argval, tuple) else step.argval
            found.append((_SCOPES.get(step.opname, "local"), [name], _place(step)))
        joined = step.opname in (*_ATTRIBUTES, *_SCOPES) or step.opname.startswith("LOAD_FAST")
    return tuple(DottedName(scope, tuple(names), *place) for scope, names, place in found)


def mentioned(code: types.CodeType) -> set[str]:
    return {name for dotted in dotted_names(code) for name in dotted.names}


def written(code: types.CodeType, attributes: bool = True) -> set[str]:
    """Find the names that the code assigns to, or whose contents it changes.

    Without `attributes`, find only those that are reached from a global or a closure.
    """
    steps = list(instructions(code))
    names = assigned(steps, attributes)
    targets = {_place(step) for step in steps if step.opname in ("STORE_ATTR", "STORE_SUBSCR")}
    for dotted in dotted_names(code):
        if dotted.scope == "local" and not attributes:
            continue
        if (dotted.line, dotted.column) in targets:
            names.add(dotted.names[-1])
        elif dotted.names[-1] in _MUTATORS:
            names.update(dotted.names[-2:-1])
    return names


def assigned(steps: Iterable[dis.Instruction], attributes: bool) -> set[str]:
    """Find the globals and closure variables that the steps set and, if asked, the attributes."""
    stores = ["STORE_GLOBAL", "STORE_DEREF"]
    if attributes:
        stores.append("STORE_ATTR")
    return {step.argval for step in steps if step.opname in stores}


def sets_field(code: types.CodeType, name: str) -> bool:
    """Whether the code may set a record's field, as `record.name = x` or `record["name"] = x`."""
    steps = list(instructions(code))
    by_key = any(step.opname == "STORE_SUBSCR" for step in steps) and any(
        step.opname == "LOAD_CONST" and step.argval == name for step in steps
    )
    return by_key or any(step.opname == "STORE_ATTR" and step.argval == name for step in steps)


def closure(function: types.FunctionType) -> dict[str, object]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not yet assigned
            continue
    return found


def references(function: types.FunctionType) -> list[Reference]:
    """List the globals, closure variables and module attributes that a function reads."""
    spaces = {"global": function.__globals__, "closure": closure(function), "local": {}}
    found: dict[tuple[str, tuple[str, ...]], Reference] = {}
    for dotted in dotted_names(function.__code__):
        value, depth = spaces[dotted.scope].get(dotted.names[0], _ABSENT), 1
        if value is _ABSENT:
            continue
        module = ""
        for name in dotted.names[1:]:
            if not (isinstance(value, types.ModuleType) and hasattr(value, name)):
                break
            module, value, depth = value.__name__, getattr(value, name), depth + 1
        names = dotted.names[:depth]
        found.setdefault(
            (dotted.scope, names), Reference(dotted.scope, names, dotted.line, value, module)
        )
    return list(found.values())


def logic(code: types.CodeType) -> list[object]:
    """Return the parts of the code that decide what it does: not its name, file or lines."""

    def constant(value: object) -> object:
        if isinstance(value, types.CodeType):
            return logic(value)
        return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)

    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    shape = code.co_argcount, code.co_kwonlyargcount, code.co_exceptiontable.hex()
    return [code.co_code.hex(), names, shape, [constant(value) for value in code.co_consts]]


def members(module: types.ModuleType) -> dict[str, object]:
    return {name: value for name, value in vars(module).items() if not name.startswith("__")}
