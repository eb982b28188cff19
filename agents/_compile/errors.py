"""Messages for the usual mistakes in a compiled agent, which quote the line and give the fix."""

import difflib
import inspect
import linecache
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType

from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym._hashing import DottedName, Reference, dotted_names, is_ours, mentioned, written

_COMPILED_NAMES = {"reset": "start", "act": "choose", "observe": "update", "recommend": "best"}
_WANTS_INTEGER = re.compile(
    r"([gs]etitem|zeros|ones|empty|full|range|partition|round|shift|and_|or_)\(.*float64"
)
_GENERAL = (
    "Compiled code can use arithmetic, math, NumPy, the fields of its arguments and @numba.njit "
    "helpers; for anything else write a plain agent with reset, act, observe and recommend"
)


def _at(file: str, line: int) -> str:
    source = linecache.getline(file, line).strip()
    return f"({file}, line {line}: {source})" if source else f"({file}, line {line})"


def place(function: FunctionType, line: int | None = None) -> str:
    """Format a line of a function for a message, with its file and number; by default the `def`."""
    file, first = function.__code__.co_filename, function.__code__.co_firstlineno
    while linecache.getline(file, first).lstrip().startswith("@"):
        first += 1
    return _at(file, line or first)


def _users_methods(owner: type) -> dict[str, FunctionType]:
    members = {name: m for base in reversed(owner.__mro__) for name, m in vars(base).items()}
    found = {name: inspect.unwrap(m) for name, m in members.items() if inspect.isroutine(m)}
    return {n: f for n, f in found.items() if inspect.isfunction(f) and not is_ours(f)}


def check_names(owner: type, arities: Mapping[str, int]) -> None:
    """Raise if a method is surely a misnamed hook, and warn if it may be one.

    `arities` gives the number of arguments of each hook that the class may define.
    """
    methods = _users_methods(owner)
    used = {name for function in methods.values() for name in mentioned(function.__code__)}
    for name, function in methods.items():
        title, code = f"{owner.__name__}.{name}", function.__code__
        arguments = code.co_varnames[: code.co_argcount]
        static = isinstance(inspect.getattr_static(owner, name), staticmethod)
        if (hook := _COMPILED_NAMES.get(name)) and _takes_state(name, arguments, static):
            raise TypeError(
                f"{title} is written as a compiled method, and that one is called {hook}; "
                f"rename it {hook} {place(function)}"
            )
        if name not in (*arities, *_COMPILED_NAMES, *used) and not name.startswith("_"):
            meant = _hook_meant(name, len(arguments), arities, methods)
            _report_unused(title, function, arguments, static, meant, arities)


def _hook_meant(
    name: str, arity: int, arities: Mapping[str, int], defined: Collection[str]
) -> str | None:
    """Return the undefined hook whose name is closest to `name`, if it takes `arity` arguments."""
    free = [hook for hook in arities if hook not in defined]
    near = difflib.get_close_matches(name.lower(), free, 1, 0.75)  # the cutoff is a heuristic
    return near[0] if near and arities[near[0]] == arity else None


def _report_unused(
    title: str,
    function: FunctionType,
    arguments: tuple[str, ...],
    static: bool,
    meant: str | None,
    hooks: Collection[str],
) -> None:
    """Raise or warn about a method that nothing calls, if it looks like a hook."""
    takes_s = arguments[:1] == ("s",)
    if not (takes_s or (static and meant)):
        return
    message = f"{title} is never called {place(function)}"
    if meant and (takes_s or "arms" in arguments):
        raise TypeError(f"{message}; did you mean {meant!r}?")
    warn(f"{message}; this agent's hooks are {', '.join(hooks)}", AgentWarning)


def _takes_state(name: str, arguments: Sequence[str], static: bool) -> bool:
    """Whether a method named as in the `Agent` protocol has the arguments of a compiled hook."""
    if name in ("act", "recommend") and static:
        return len(arguments) == 2
    return arguments[:2] == ("s", "arms") or arguments[1:3] == ("s", "arms")


def foreign_draw(function: FunctionType, read: Reference) -> str:
    return (
        f"it draws from {'.'.join(read.names)}, which the seed does not control "
        f"{place(function, read.line)}. Use uniform(s), normal(s) or beta(s, a, b) from "
        "bandit_gym.agents"
    )


def wrong_arguments(function: FunctionType, expected: Sequence[str]) -> str:
    has_self = function.__code__.co_varnames[:1] in (("self",), ("cls",))
    fix = "; there is no self, so read a numeric attribute self.c as s.c" if has_self else ""
    return (
        f"it must be a static method of {len(expected)} arguments, ({', '.join(expected)}), "
        f"marked @staticmethod {place(function)}{fix}"
    )


@dataclass(frozen=True)
class Diagnosis:
    """Explains why one hook of `owner` does not compile."""

    owner: type
    functions: Sequence[FunctionType]  # the hook, then its helpers
    trial_fields: Collection[str]
    arm_fields: Collection[str]
    constants: Collection[str]

    def of_error(self, error: Exception) -> str:
        text = re.sub(r"\x1b\[[0-9;]*m|_[0-9a-f]{32}", "", str(error))
        if isinstance(error, KeyError):  # Numba reports a missing field by its name alone
            text = f"Field {text} was not found"
        return self._of_unknown_name(text) or self._of_failing_line(text, error)

    def _of_unknown_name(self, text: str) -> str | None:
        """Explain Numba's report if it is about a missing field or `self`; else return None."""
        missing = re.search(r"Field '(\w+)' was not found|attribute '(\w+)' of .*Record", text)
        if missing and (use := self._use_of(missing[1] or missing[2])):
            return self._missing_field(*use, missing[1] or missing[2])
        if column := re.search(r"getitem\(array\(Record.*Literal\[str\]\((\w+)\)", text):
            fields = ", ".join(f for f in self.arm_fields if not f.startswith("_"))
            where = _at(*self._failing_line(text))
            return f"the arms have no field {column[1]!r} {where}. Their fields are {fields}"
        if re.search(r"name 'self'", text) and (use := self._use_of("self")):
            name = (*use[1].names, "c")[1]
            return f"there is no self in it {_line(*use)}. Write s.{name} for self.{name}"
        return None

    def _of_failing_line(self, text: str, error: Exception) -> str:
        file, line = self._failing_line(text)
        headline = _headline(text, error)
        fix = self._whole_number_fix(line) if _WANTS_INTEGER.search(headline) else None
        return f"{headline} {_at(file, line)}. {fix or self._whole_field_fix(line) or _GENERAL}"

    def of_result(self, expected: type, returned: object) -> str:
        fix = None
        if expected is int and str(returned) == "float64":
            fix = self._whole_number_fix(None)
        elif "array" in str(returned):
            fix = self._whole_field_fix(None)
        found = f"it must return {expected.__name__}, but returns {returned}"
        return f"{found} {place(self.functions[0])}" + (f". {fix}" if fix else "")

    def _dotted_names(self) -> Iterator[tuple[FunctionType, DottedName]]:
        return ((f, dotted) for f in self.functions for dotted in dotted_names(f.__code__))

    def _use_of(self, name: str) -> tuple[FunctionType, DottedName] | None:
        """Find where the user's code mentions `name`, preferring a use that is mistaken."""
        uses = [(f, dotted) for f, dotted in self._dotted_names() if name in dotted.names]
        # A trial's field read from an arm, or the reverse, may be used rightly on other lines.
        wrong = [u for u in uses if self._on_state(u[1]) != (name in self.trial_fields)]
        return next(iter(wrong or uses), None)

    def _on_state(self, dotted: DottedName) -> bool:
        return dotted.names[0] in ("s", self.functions[0].__code__.co_varnames[0])

    def _missing_field(self, function: FunctionType, dotted: DottedName, name: str) -> str:
        methods = _users_methods(self.owner).values()
        fields = [f for f in (*self.trial_fields, *self.arm_fields) if not f.startswith("_")]
        if name in self.trial_fields:
            fix = f"It belongs to the trial: write s.{name}"
        elif name in self.arm_fields:
            fix = f"It belongs to each arm: write arms[i].{name}"
        elif hasattr(self.owner, name) or any(
            name in written(method.__code__) for method in methods if method not in self.functions
        ):
            fix = (
                "Only numbers set in __init__ or returned by constants() reach s; keep a list or "
                "an array in a global NumPy array or tuple, or in arm_fields if it is by arm"
            )
        elif near := difflib.get_close_matches(name, fields, 1):
            fix = f"Did you mean {near[0]!r}?"
        else:
            fix = f"Declare it in trial_fields or arm_fields; the fields are {', '.join(fields)}"
        return f"there is no field {name!r} {_line(function, dotted)}. {fix}"

    def _failing_line(self, text: str) -> tuple[str, int]:
        """Return the first file and line in Numba's report that is in the user's code."""
        lines = {(f.__code__.co_filename, dotted.line) for f, dotted in self._dotted_names()}
        for file, number in re.findall(r'(?:File "| at )([^"\n]+?)(?:", line | \()(\d+)', text):
            for own, line in lines:
                if line == int(number) and own.endswith(file.lstrip("./")):
                    return own, line
        code = self.functions[0].__code__
        return code.co_filename, min(
            (c.line for c in dotted_names(code)), default=code.co_firstlineno
        )

    def _whole_field_fix(self, line: int | None) -> str | None:
        for _, dotted in self._dotted_names():
            root, name = (*dotted.names, "")[:2]
            if root == "arms" and name in self.arm_fields and line in (None, dotted.line):
                return (
                    f"arms.{name} is an array over all the arms; for one arm, write arms[i].{name}"
                )
        return None

    def _whole_number_fix(self, line: int | None) -> str | None:
        uses = [
            (dotted.line != line, dotted.names[1])
            for _, dotted in self._dotted_names()
            if dotted.names[1:] and dotted.names[1] in self.constants and dotted.names[1] != "sigma"
        ]
        if not uses:
            return None
        name = min(uses)[1]
        return f"An agent's attributes are floats in s; for a whole number, write int(s.{name})"


def _line(function: FunctionType, dotted: DottedName) -> str:
    return place(function, dotted.line)


def _headline(text: str, error: Exception) -> str:
    """Return the line of Numba's long report that says what went wrong."""
    lines = [line.strip() for line in text.splitlines() if not line.startswith("Failed in")]
    lines = [line for line in lines if line] or [type(error).__name__]
    if lines[0].startswith("No implementation") and lines[1:]:
        lines[0] = f"there is no {lines[1].lstrip('> ')}"
    return re.sub(r"Record\(.*?;\d+;(True|False)\)", "record", lines[0]).rstrip(".:")
