"""Column names: matching them loosely, and finding the one that plays a role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from bandit_gym._core import checks, option_syntax
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._data.options import ColumnNames

_ARM = "arm armid armname variant variation treatment group option action label name item caption"
_USUAL = {
    "arm": f"{_ARM} version bucket ad compound movie title",
    "mean": "mean means avg average meanreward averagereward expectedreward meanrating avgrating "
    "averagerating ratingmean rate conversionrate successrate ctr probability prob p mu",
    "reward": "reward rewards outcome result value converted conversion click clicked success "
    "response rating score revenue payoff",
    "successes": "successes conversions clicks wins hits positives responders",
    "failures": "failures losses misses negatives",
    "totals": "totals total trials n visitors impressions users pulls views sessions visits "
    "attempts samples count",
    "count": "count counts frequency freq nratings numratings ratingcount",
    "movie": "movie movieid itemid item",
    "title": "title",
    "rating": "rating stars",
    "compound": "compound compoundname",
}
# The usual column names for each role, spelt as `key` returns them. A column named after the role
# itself is preferred to the others. A usual name is enough to assign the role, so adding one would
# change how the tables of stored runs are read. Put weaker hints in `words.py` instead.
USUAL = {role: frozenset(names.split()) for role, names in _USUAL.items()}
_SEVERAL = ("arm", "block", "replicates", "arms")  # the roles that take a list of columns


def key(name: object) -> str:
    """Return a name in lower case, without spaces, punctuation or a trailing unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\w)\s*[(\[][^)\]]*[)\]]\s*$", "", text))


def is_familiar(name: str) -> bool:
    return any(key(name) in usual for usual in USUAL.values())


def says_percent(name: str) -> bool:
    return "%" in name or bool(re.search(r"(?i)\b(percent|pct)\b", name))


def positions(names: Sequence[str], wanted: object) -> list[int]:
    """Return the positions of the columns called `wanted`, matching loosely if none is exact."""
    if isinstance(wanted, list):
        return [i for name in wanted for i in positions(names, name)]
    signs = set(str(wanted)) & set("!<>=~")  # these belong to a comparison, unless a name has them
    loose = [i for i, x in enumerate(names) if x and key(x) == key(wanted) and signs <= set(x)]
    return [i for i, name in enumerate(names) if name == str(wanted).strip()] or loose


class Roles:
    """Finds columns by their usual names, or by those that the user gave in `columns=`.

    `plain` says which of the reader's roles the flags --arm and --reward stand for.
    """

    def __init__(
        self,
        given: ColumnNames | None,
        allowed: Sequence[str],
        layout: str | None = None,
        **plain: str,
    ) -> None:
        if not isinstance(given, Mapping | None):
            raise TypeError(f"columns must be a dict such as {{{allowed[0]!r}: 'My column'}}")
        self.given: dict[str, Any] = {plain.get(r, r): x for r, x in (given or {}).items()}
        self.allowed, self.layout = allowed, layout
        self._flags = {role: flag for flag, role in plain.items()}
        checks.arguments("columns=", self.given, allowed)
        for role, names in self.given.items():
            if isinstance(names, list) and not (names and role in _SEVERAL):
                raise TypeError(f"the role {role!r} takes one column, and not the list {names}")

    def matches(self, names: Sequence[str], role: str) -> list[int]:
        if role in self.given:
            return positions(names, self.given[role])
        taken = {i for name in self.given.values() for i in positions(names, name)}
        found = [i for i, name in enumerate(names) if key(name) in USUAL[role] and i not in taken]
        return [i for i in found if key(names[i]) == role] or found

    def all_in(self, names: Sequence[str], *roles: str) -> bool:
        return all(self.matches(names, role) for role in roles)

    def has_arms(self, names: Sequence[str]) -> bool:
        return self.all_in(names, "arm") or ("arm" not in self.given and names.count("") == 1)

    def expects(self, names: Sequence[str], role: str) -> bool:
        """Return whether an optional column should be read.

        A column that the user named always should, so that its absence is reported as an error.
        """
        return role in self.given or self.all_in(names, role)

    def find(self, source: str, names: Sequence[str], role: str) -> int:
        if role in self.given:
            return column_named(source, names, self.given[role])
        found = self.matches(names, role)
        if not found and role == "arm" and names.count("") == 1:
            return names.index("")  # an unnamed index, as pandas and R write
        if len(found) == 1:
            return found[0]
        if found:
            raise self.rivals(source, role, [names[i] for i in found])
        fix = f"name it with {self.line(**{role: ...})}"
        raise ValueError(f"{source} has no column {role!r} among {listing(names)}; {fix}")

    def rivals(self, source: str, role: str, names: Sequence[str]) -> ValueError:
        """Return the error for several columns that could each play the role."""
        lines = " or ".join(self.line(**{role: name}) for name in names)
        question = f"{' and '.join(map(repr, names))} could each be the {role}"
        return ValueError(f"{source}: {question}. Choose: {lines}")

    def line(self, more: Mapping[str, object] | None = None, /, **roles: object) -> str:
        """Return the options that select these roles, written as the user would pass them.

        The text includes the roles that the user has already given, and any other options in
        `more`.
        """
        columns = {role: name for role, name in self.given.items() if name not in roles.values()}
        flags = self._flags if option_syntax.on_command_line() else {}
        columns = {flags.get(role, role): name for role, name in (columns | roles).items()}
        return option_syntax.option(columns=columns, **(more or {}))


def column_named(source: str, names: Sequence[str], wanted: object) -> int:
    found = positions(names, wanted)
    if not found:
        raise ValueError(f"{source} has no column {wanted!r}; {checks.suggestion(wanted, names)}")
    if len(found) > 1:
        places = " and ".join(str(i + 1) for i in found)
        raise ValueError(f"{source}: columns {places} are each called {wanted!r}; rename one")
    written = (re.sub(r"[\s_]", "", str(x).casefold()) for x in (wanted, names[found[0]]))
    if len(set(written)) > 1:
        warn(f"{source} has no column {wanted!r}, so {names[found[0]]!r} is used", UsageWarning)
    return found[0]


def listing(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:most])
    return f"{shown}, ..." if len(names) > most else shown
