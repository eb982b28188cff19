"""Descriptions of envs and agents, as JSON, that tell one experiment from another."""

import copy
import dis
import functools
import hashlib
import json
import math
import os
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from bandit_gym._core.modules import is_local
from bandit_gym._core.reads import closure
from bandit_gym._engine.layers import RECORDERS, is_stock, layers
from bandit_gym._engine.target import Target
from bandit_gym._store.evidence import env_evidence
from bandit_gym.agents import CompiledAgent
from bandit_gym.instances import Instance, _rewards

_CONSTANTS = (bool, int, float, str, tuple, frozenset, np.generic, types.FunctionType)
_SHOWN = 32  # longer sequences are hashed


def _hash(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:16]


def digest(value: Any) -> str:
    return _hash(describe(value))


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Small values as they are; arrays, and the user's code, by their hashes."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if id(value) in within or len(within) > 12:
        return "..."
    inner = functools.partial(describe, within=(*within, id(value)))
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        items = [inner(item) for item in value]
        return items if len(items) <= _SHOWN else f"{len(items)} items #{_hash(items)}"
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=str)
    if isinstance(value, types.FunctionType | type):
        code = _code(value, inner) if is_local(value.__module__) else None
        return value.__qualname__ + (f" #{digest(code)}" if code else "")
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, types.MethodType):
        return inner([value.__func__, value.__self__])
    if hasattr(value, "__array__"):
        array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
        if array.size <= _SHOWN:
            return inner(array.tolist())
        content = repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()
        return f"array{array.shape} #{hashlib.sha256(content).hexdigest()[:16]}"
    if hasattr(value, "state_dict"):  # a torch module
        return f"{type(value).__qualname__} #{digest(dict(value.state_dict()))}"
    if isinstance(value, types.ModuleType):
        return value.__name__
    return {"class": inner(type(value)), **inner(_attributes(value))}


def _attributes(value: Any) -> dict[str, Any]:
    if isinstance(value, CompiledAgent):
        return value._settings()
    if hasattr(value, "_identity"):
        return value._identity()
    slots = [name for cls in type(value).__mro__ for name in getattr(cls, "__slots__", ())]
    found = {name: getattr(value, name, None) for name in slots if not name.startswith("__")}
    return found | getattr(value, "__dict__", {})


def _code(value: Any, inner: Any) -> Any:
    """What a function or class does: its bytecode, and the constants that it reads."""
    if isinstance(value, type):
        members = {
            name: getattr(member, "__func__", getattr(member, "fget", member))
            for base in reversed(value.__mro__)
            if is_local(base.__module__)
            for name, member in vars(base).items()
        }
        functions = {n: m for n, m in members.items() if isinstance(m, types.FunctionType)}
        variables = {name for f in functions.values() for name in _stored(f.__code__)}
        constants = {n: m for n, m in members.items() if n[:2] != "__" and n not in variables}
        return inner({n: m for n, m in constants.items() if isinstance(m, _CONSTANTS)} | functions)
    code = value.__code__
    visible = {name: value.__globals__.get(name) for name in code.co_names}
    visible |= dict.fromkeys(code.co_freevars) | closure(value)
    read = {name: getattr(item, "py_func", item) for name, item in visible.items()}
    variables = _stored(code)
    kept = {n: m for n, m in read.items() if isinstance(m, _CONSTANTS) and n not in variables}
    return [_bytecode(code), inner([value.__defaults__, kept])]


def _stored(code: types.CodeType) -> set[str]:
    """Names that the code assigns to: these are state, not settings."""
    stores = ("STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF")
    return {step.argval for step in dis.get_instructions(code) if step.opname in stores}


def _bytecode(code: types.CodeType) -> list[Any]:
    constants = [_bytecode(c) if isinstance(c, types.CodeType) else c for c in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]


def describe_agent(agent: Any) -> dict[str, Any]:
    return {"class": describe(type(agent)), "parameters": describe(_attributes(agent))}


def describe_env(target: Target) -> dict[str, Any]:
    """What decides the trials; unlike the id and arguments, it does not depend on a file's path."""
    setting, instance = target.setting, target.setting.instance
    options = describe(setting.options())
    return {
        "n_arms": instance.n_arms,
        "horizon": setting.horizon,
        "shuffle": setting.shuffle,
        "sigma": target.problem.sigma,
        "wrappers": [_describe_layer(layer) for layer in layers(target.wrapped)],
        **({"options": options} if options else {}),
        "rewards": _rewards_digest(instance, instance.means),
        "evidence": {
            **env_evidence(target),
            "input": instance._origin and instance._origin.sha256,
            "arguments": describe(target.arguments),
            "untied": None
            if instance._untied is None
            else _rewards_digest(instance, instance._untied),
        },
    }


def _describe_layer(layer: Any) -> dict[str, Any]:
    settings = {k: v for k, v in vars(layer).items() if isinstance(v, _CONSTANTS) and k[0] != "_"}
    return {
        "class": describe(type(layer)),
        **({} if is_stock(layer, *RECORDERS) else describe(settings)),
    }


def _rewards_digest(instance: Instance, means: np.ndarray | None) -> str:
    arms: list[Any] = [instance._kind, instance._noise, instance._labels, instance.reward_range]
    arms += [means, instance._scores, instance._data]
    if instance._kind == _rewards.SUPPLIED:
        arms.append(as_given := copy.copy(instance))
        if vars(as_given).pop("_untied", None) is not None:
            as_given.means = means
    return digest(arms)


def difference(stored: Any, asked: Any, key: str = "") -> str | None:
    """The first place where two descriptions disagree, in words."""
    if isinstance(stored, dict) and isinstance(asked, dict):
        found = (difference(stored.get(k), asked.get(k), k) for k in {**stored, **asked})
        return next(filter(None, found), None)
    if stored == asked:
        return None
    if key == "rewards":
        return "the arms' means, labels or input file differ"
    if key == "class" and str(stored).split(" #")[0] == str(asked).split(" #")[0]:
        return f"the code of {str(asked).split(' #')[0]} has changed"
    return f"{key} is {stored!r} there and {asked!r} here"
