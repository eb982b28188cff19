"""How a table of observations is laid out: chosen by evidence, or refused."""

import itertools

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles, listing
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.long_layouts import OUTCOME_ROLES, long_layout
from bandit_gym._data.roles.schema import SchemaInference, joined
from bandit_gym._data.roles.wide_layouts import wide_layout

LAYOUTS = ("log", "totals", "ratings", "replicates", "columns")
_LONG_ROLES = {"reward", "totals", "failures", "count", *OUTCOME_ROLES}


def guess_layout(table: CellTable, roles: Roles, asked: str | None = None) -> SchemaInference:
    """The likeliest reading, which may leave questions open."""
    schema = SchemaInference(table, roles)
    if asked is not None:
        checks.choice("layout", asked, LAYOUTS)
    is_long = asked in ("log", "totals") or (not asked and _LONG_ROLES & set(schema.chosen))
    wide = None if is_long and "ratings" not in roles.given else wide_layout(schema, asked)
    schema.layout = wide or long_layout(schema, asked)
    if schema.layout == "log":  # a row of a log is pending only if its outcome is blank
        schema.chosen.pop("pending", None)
    return schema


def settled_layout(table: CellTable, roles: Roles, asked: str | None) -> SchemaInference:
    schema = guess_layout(table, roles, asked)
    schema.takes_layout, schema.is_confirmed = True, bool(asked)
    if not asked:
        _refuse_measures_in_rows(schema)
    schema.settle("" if asked else _other_readings(schema))
    if schema.layout == "unclear":
        outcome, size = schema.chosen["reward"], schema.chosen["totals"]
        raise schema.error(
            f"{outcome} may be a mean over {size} or a sum, and so this is no log. Choose: "
            f"{schema.line(mean=outcome)} or {schema.line(sum=outcome)}; or if each row is one "
            f"result after all, {option(layout='log')}"
        )
    return schema


def _other_readings(schema: SchemaInference) -> str:
    """Where the rows are no log, the rivals for the reward may all be wanted."""
    rivals = schema.rivals.get("reward", ())
    if schema.layout != "log" or not rivals or not schema.is_key():
        return ""
    readings = [
        f"if {part} counts successes out of {whole}, pass {schema.line(reward=part, totals=whole)}"
        for part, whole in itertools.permutations(rivals if len(rivals) == 2 else (), 2)
        if whole.is_whole and part.fits_in(whole)
    ]
    if not schema.chosen["arm"].repeats:
        readings.append(f"to pool them, {option(layout='replicates')}")
        readings.append(f"if each is an arm, {option(layout='columns')}")
    return f" ({'; '.join(readings)})" if readings else ""


def _refuse_measures_in_rows(schema: SchemaInference) -> None:
    """Refuse a table whose rows are different measures, such as visitors and conversions."""
    arm = schema.chosen.get("arm")
    for column in [*schema.free, *([arm] if arm and arm.key != "arm" else [])]:
        if column.holds not in ("text", "answers") or not 1 < column.levels <= 20:
            continue
        if _names_measures(column, schema) and (arm is None or schema.is_key()):
            raise schema.error(
                f"the rows of {column} are different measures ({listing(column.texts, 4)}); "
                "transpose or pivot the table, to give each measure a column and each arm a row"
            )
        if column is not arm and column.says(w.METRIC) and column.words <= w.METRIC | {"name"}:
            layout = "totals" if "totals" in schema.chosen else "log"
            schema.add_distortion(
                f"rows with different values of {column} were pooled; keep the rows of one, "
                f"or to confirm, pass {option(layout=layout)}"
            )


def _names_measures(column: Column, schema: SchemaInference) -> bool:
    found = [set(w.words(text)) for text in column.texts]
    sizes = sum(map(w.is_size, column.texts))
    outcomes = sum(bool(each & (w.EVENT | w.AMOUNT | w.MEAN | w.CHANCE)) for each in found)
    if schema.layout != "columns":
        return bool(sizes and outcomes)
    is_two_by_two = len(column.codes) == 2 and all(each & (w.ENDS | w.NEGATION) for each in found)
    return bool(sizes or is_two_by_two or any(each & w.MEAN for each in found))


def in_words(schema: SchemaInference) -> str:
    """The reading, for the description."""
    of = schema.chosen
    if schema.layout == "columns":
        return f"a column per arm ({joined(schema.across, 8)}), in which each cell is one reward"
    arms, outcome, size = f"arms from {of['arm']}", of.get("reward"), of.get("totals")
    if schema.layout == "ratings":
        return f"counts by rating: {arms}, and how often each was rated {joined(schema.across, 12)}"
    if schema.layout == "replicates":
        return f"replicates across a row: {arms}, rewards from {joined(schema.across, 8)}"
    if schema.layout == "log":
        each = f"as many results as its {of['count']}" if "count" in of else "one result"
        return f"a log, in which a row is {each}: {arms}, rewards from {outcome}"
    if "failures" in of:
        return f"totals by arm: {arms}, successes from {outcome}, failures from {of['failures']}"
    each_of = f", each of {size}" if size else ""
    return {
        "successes": f"totals by arm: {arms}, successes from {outcome} out of {size}",
        "rates": f"rates by arm: {arms}, the chance of success from {outcome}, weighted by {size}",
        "sums": f"totals by arm: {arms}, means as the sum of {outcome} over that of {size}",
        "means": f"means by arm: {arms}, means from {outcome}{each_of}",
    }[schema.layout]
