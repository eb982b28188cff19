"""One way to read a table: its layout, and the role of each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import Schema, joined

# The layouts of totals, and the role that states each one's outcome.
TOTALS = {"successes": "successes", "rates": "rate", "sums": "sum", "means": "mean"}
RIVAL = -1  # the fit of a reading that is less likely than the best, but cannot be ruled out
STEP = -2  # between kinds of column, so that one of a later kind is no rival


@dataclass(frozen=True)
class Reading:
    """Its outcome has the role "reward" in any layout, unless that is spread `across` columns."""

    schema: Schema
    layout: str  # "log", one of TOTALS, "ratings", "replicates" or "columns"
    roles: Mapping[str, Column]
    across: Mapping[Column, float | None] = field(default_factory=dict)  # with any rating
    fit: int = field(default=0, compare=False)  # to the names and numbers; only differences count
    note: str = ""
    caveat: str = ""
    is_contradicted: bool = False  # the numbers bear the caveat out, so the reading is open
    is_contested: bool = False  # its roles allow another layout, so that its line must name one

    def but(self, layout: str, fit: int = 0, /, **roles: Column) -> "Reading":
        """Another, with more roles, and a `fit` relative to this one's."""
        return replace(self, layout=layout, roles={**self.roles, **roles}, fit=self.fit + fit)

    @property
    def has_samples(self) -> bool:
        """Whether it gives the rewards themselves, and not just their means."""
        return self.layout not in ("sums", "means")

    @property
    def has_counts(self) -> bool:
        return self.layout != "means" or "totals" in self.roles

    @property
    def unused(self) -> list[Column]:
        used = {*self.roles.values(), *self.across}
        return [column for column in self.schema.columns if column not in used]

    def line(self, with_arm: bool = True, /, **more: object) -> str:
        """The options that state it, and any `more`, as the caller would pass them."""
        names = {"reward": TOTALS.get(self.layout, "reward"), "columns": "arms"}
        omitted = {"date", "pending", "" if with_arm else "arm"}  # unless given, and then kept
        roles = {role: column for role, column in self.roles.items() if role not in omitted}
        columns: dict[str, object] = {names.get(r, r): c.name for r, c in roles.items()}
        if cells := {column.name: rating for column, rating in self.across.items()}:
            role = names.get(self.layout, self.layout)
            columns[role] = cells if role == "ratings" else list(cells)
        if self.layout == "log" and "count" not in roles and self.is_contested:
            more = {"layout": "log"} | more
        return self.schema.roles.line(more, **columns)

    def __str__(self) -> str:
        of, some = self.roles, joined(self.across, 12 if self.layout == "ratings" else 8)
        arms, outcome, size = f"arms from {of.get('arm')}", of.get("reward"), of.get("totals")
        each = f"as many results as its {of['count']}" if "count" in of else "one result"
        rest = f", failures from {of['failures']}" if "failures" in of else f" out of {size}"
        weighted, each_of = f"{outcome}, weighted by {size}", f", each of {size}" if size else ""
        return {
            "log": f"a log, in which a row is {each}: {arms}, rewards from {outcome}",
            "successes": f"totals by arm: {arms}, successes from {outcome}{rest}",
            "rates": f"rates by arm: {arms}, the chance of success from {weighted}",
            "sums": f"totals by arm: {arms}, means as the sum of {outcome} over that of {size}",
            "means": f"means by arm: {arms}, means from {outcome}{each_of}",
            "ratings": f"counts by rating: {arms}, and how often each was rated {some}",
            "replicates": f"replicates across a row: {arms}, rewards from {some}",
            "columns": f"a column per arm ({some}), in which each cell is one reward",
        }[self.layout]
