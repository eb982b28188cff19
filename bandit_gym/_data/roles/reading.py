"""One way to read a table: its layout, and the role of each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import Schema, joined

# The layouts in which a row sums up many results, each with the role that names its outcome in the
# user's `columns`.
TOTALS = {"successes": "successes", "rates": "rate", "sums": "sum", "means": "mean"}
# Fits are relative. A reading that is this far from the best is less likely, but not ruled out.
RIVAL = -1
# The gap in fit between ranks of column, wide enough that a lower rank is not a rival.
STEP = -2


@dataclass(frozen=True)
class Reading:
    """One interpretation of a table.

    Attributes:
        layout: "log", one of TOTALS, "ratings", "replicates" or "columns".
        roles: the column that plays each role. In every layout with a single outcome column, that
            column has the role "reward".
        across: the outcome columns, if there are several, each with its rating or None.
        fit: how well the reading suits the names and numbers. Higher is better, and only
            differences matter.
        is_contradicted: whether the numbers support the `caveat`, so that the reading is open and
            no winner can be named.
        is_contested: whether the same roles also allow another layout, so that `line` must state
            the layout.
    """

    schema: Schema
    layout: str
    roles: Mapping[str, Column]
    across: Mapping[Column, float | None] = field(default_factory=dict)
    fit: int = field(default=0, compare=False)
    note: str = ""
    caveat: str = ""
    is_contradicted: bool = False
    is_contested: bool = False

    def but(self, layout: str, fit: int = 0, /, **roles: Column) -> "Reading":
        """Return a copy with this layout, these roles added, and `fit` added to its fit."""
        return replace(self, layout=layout, roles={**self.roles, **roles}, fit=self.fit + fit)

    @property
    def has_samples(self) -> bool:
        """Whether the reading gives the individual rewards, and not just their means."""
        return self.layout not in ("sums", "means")

    @property
    def has_counts(self) -> bool:
        return self.layout != "means" or "totals" in self.roles

    @property
    def unused(self) -> list[Column]:
        used = {*self.roles.values(), *self.across}
        return [
            c for c in self.schema.columns if c not in used and c.position not in self.schema.parts
        ]

    def line(self, with_arm: bool = True, /, **more: object) -> str:
        """Return the options that select this reading, and any `more`, as the user writes them."""
        names = {"reward": TOTALS.get(self.layout, "reward"), "columns": "arms"}
        # `Roles.line` restores any of these that the user gave.
        omitted = {"date", "pending", "" if with_arm else "arm"}
        roles = {role: column for role, column in self.roles.items() if role not in omitted}
        columns: dict[str, object] = {names.get(r, r): c.name for r, c in roles.items()}
        columns |= {r: x for r, x in self.schema.roles.given.items() if r in ("arm", "block")}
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
