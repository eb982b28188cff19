"""A table's own words for its arms, pulls and outcome, for a report to use."""

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL
from bandit_gym._data.observed import Nouns
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference

_ARMS = (w.THINGS | USUAL["arm"]) - w.ANY_THING - {"armid", "armname", "trt", "grp"}
_PULLS = frozenset(word for word in w.PEOPLE | w.OCCASIONS if word.endswith("s"))


def nouns(schema: SchemaInference, binary: bool) -> Nouns:
    arm, size = schema.chosen.get("arm"), schema.chosen.get("totals")
    usual = Nouns()
    pulls = _known_word(size, _PULLS)
    counted = _as_prose(schema.chosen["reward"]) if schema.layout == "successes" else ""
    measure = _measure(schema, binary, pulls)
    return Nouns(_known_word(arm, _ARMS) or usual.arm, pulls or usual.pulls, measure, counted)


def block_noun(column: Column) -> str:
    known = _known_word(column, w.CONDITIONS | w.CASES | w.MAYBE_BLOCKS | w.PERSON | w.CALENDAR)
    return known.replace("qid", "question") or ("date" if column.is_period else "block")


def _known_word(column: Column | None, vocabulary: frozenset[str]) -> str:
    """Only a word that we know can be put into the singular or the plural."""
    found = [word for word in w.words(column.name) if word in vocabulary] if column else []
    return found[-1] if found else ""


def _measure(schema: SchemaInference, binary: bool, pulls: str) -> str:
    """What follows "the highest"."""
    outcome, layout = schema.chosen.get("reward"), schema.layout
    if outcome is None or not outcome.name:
        return "mean rating" if layout == "ratings" else "mean result"
    name = _as_prose(outcome)
    if layout in ("successes", "sums") and pulls:
        return f"{name} per {pulls[:-1]}"
    if layout == "sums":
        return f"{name} per {Nouns().pulls[:-1]}"
    if layout == "successes" or (binary and layout == "log"):
        return f'rate of "{name}"'
    return name if outcome.is_mean else f"mean {name}"


def _as_prose(column: Column) -> str:
    """Conversions and Open_Rate lose their capitals; IC50 and pH keep theirs."""
    words = column.name.replace("_", " ").split()
    return " ".join(word.lower() if word.isalpha() and word.istitle() else word for word in words)
