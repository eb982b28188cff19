"""A table's own words for its arms, pulls and outcome, for a report to use."""

from typing import NamedTuple

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import Reading

_ARMS = (w.THINGS | USUAL["arm"]) - w.ANY_THING - {"armid", "armname", "trt", "grp"}
_PULLS = frozenset(word for word in w.PEOPLE | w.OCCASIONS if word.endswith("s"))
_ONE_PULL = frozenset({"well", *(word[:-1] for word in _PULLS)})


class Nouns(NamedTuple):
    """What a report calls things. `counted` names the successes, if the table counts any."""

    arm: str = "arm"
    pulls: str = "results"
    measure: str = "mean reward"
    counted: str = ""


def nouns(reading: Reading, binary: bool) -> Nouns:
    arm, size = reading.roles.get("arm"), reading.roles.get("totals")
    pulls = _known_word(size, _PULLS)
    counted = _as_prose(reading.roles["reward"]) if reading.layout == "successes" else ""
    measure = _measure(reading, binary, pulls)
    return Nouns(_known_word(arm, _ARMS) or "arm", pulls or _rows(reading), measure, counted)


def _rows(reading: Reading) -> str:
    """Return what a log's rows are, if a column names each one: "wells" or "users"."""
    if reading.layout == "log" and "count" not in reading.roles:
        for column in reading.unused:
            word = _known_word(column, _ONE_PULL)
            is_id = column.levels == len(column.codes) and column.is_only(_ONE_PULL, w.IDENTIFIER)
            if word == "well" or (word and is_id):
                return f"{word}s"
    return Nouns().pulls


def block_noun(column: Column) -> str:
    if " / " in column.name:  # several columns make it
        return "block"
    known = _known_word(column, w.CONDITIONS | w.CASES | w.MAYBE_BLOCKS | w.PERSON | w.CALENDAR)
    return known.replace("qid", "question") or ("date" if column.is_period else "block")


def _known_word(column: Column | None, vocabulary: frozenset[str]) -> str:
    """Return the last word of the column's name that is in the vocabulary, or "".

    Reports use only words that we know, since they must make them singular or plural.
    """
    found = [word for word in w.words(column.name) if word in vocabulary] if column else []
    return found[-1] if found else ""


def _measure(reading: Reading, binary: bool, pulls: str) -> str:
    """Return the phrase that follows "the highest" in a report, such as "mean rating"."""
    outcome, layout = reading.roles.get("reward"), reading.layout
    if outcome is None or not outcome.name:
        return "mean rating" if layout == "ratings" else "mean result"
    name, value = _as_prose(outcome), reading.schema.table.cell_options.value
    if binary and layout == "log" and (words := [x for x in outcome.labels if value(x) == 1]):
        return "rate of " + " or ".join(f'"{word}"' if word else "blanks" for word in words)
    if layout == "sums" or (layout == "successes" and pulls):
        return f"{name} per {pulls[:-1] or 'result'}"
    if layout == "successes" or (binary and layout == "log"):
        return f'rate of "{name}"'
    return name if outcome.is_mean else f"mean {name}"


def _as_prose(column: Column) -> str:
    """Return a column's name for use in a sentence.

    Conversions and Open_Rate lose their capitals, while IC50 and pH keep theirs.
    """
    words = column.name.replace("_", " ").split()
    return " ".join(word.lower() if word.isalpha() and word.istitle() else word for word in words)
