"""Column names: matching them loosely, and finding the one that plays a role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from bandit_gym._core import checks

# A role's usual names, as `key` spells them. Its own name wins over the others.
_ARM = "arm armid armname variant variation treatment group option action label name item caption"
USUAL = {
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


def key(name: Any) -> str:
    """A name without its case, spaces, punctuation or a trailing unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\w)\s*[(\[][^)\]]*[)\]]\s*$", "", text))


def says_percent(name: str) -> bool:
    return "%" in name or bool(re.search(r"(?i)\b(percent|pct)\b", name))


def positions(names: Sequence[str], wanted: Any) -> list[int]:
    """The columns called `wanted`: exactly if any is, and otherwise loosely."""
    exact = [i for i, name in enumerate(names) if name == str(wanted).strip()]
    return exact or [i for i, name in enumerate(names) if name and key(name) == key(wanted)]


class Roles:
    """Finds columns by their usual names, or by those that the user gave in `columns=`."""

    def __init__(self, given: Mapping[str, Any] | None, allowed: Sequence[str]) -> None:
        if not isinstance(given, Mapping | None):
            raise TypeError(f"columns must be a dict such as {{{allowed[0]!r}: 'My column'}}")
        self.given = dict(given or {})
        checks.arguments("columns=", self.given, allowed)

    def matches(self, names: Sequence[str], role: str) -> list[int]:
        if role in self.given:
            return positions(names, self.given[role])
        taken = {i for name in self.given.values() for i in positions(names, name)}
        usual = USUAL[role].split()
        found = [i for i, name in enumerate(names) if key(name) in usual and i not in taken]
        return [i for i in found if key(names[i]) == role] or found

    def all_in(self, names: Sequence[str], *roles: str) -> bool:
        return all(self.matches(names, role) for role in roles)

    def expects(self, names: Sequence[str], role: str) -> bool:
        """Whether to read an optional column. One that the user named must not be skipped."""
        return role in self.given or self.all_in(names, role)

    def find(self, source: str, names: Sequence[str], role: str) -> int:
        found = self.matches(names, role)
        if not found and role == "arm" and role not in self.given and names.count("") == 1:
            return names.index("")  # an unnamed index, as pandas and R write
        if len(found) == 1:
            return found[0]
        fix = f"name it with columns={{{role!r}: ...}}"
        if found:
            rivals = " and ".join(f"{names[i]!r} (column {i + 1})" for i in found)
            raise ValueError(f"{source}: {rivals} could each be the {role}; {fix}")
        wanted = self.given.get(role, role)
        raise ValueError(f"{source} has no column {wanted!r} among {listing(names)}; {fix}")


def listing(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(repr(name[:40]) for name in names[:most]) + ", ..." * (len(names) > most)
