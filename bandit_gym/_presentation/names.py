"""Formatting arms' names and other nouns for a table or a sentence."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import SupportsInt

from bandit_gym._core.text import printable

_LONGEST_NAME = 60
_SYMBOL = re.compile(r"(?:^|(?<=, ))(alpha|beta|gamma|delta|epsilon|eta|sigma)(?==[-\d])")


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}...{text[3 - most // 2 :]}"


def _shared(texts: list[str]) -> int:
    """Return the length of the texts' common opening words, except the last, kept for context."""
    first, last = min(texts), max(texts)
    length = next((k for k, char in enumerate(first) if char != last[k]), len(first))
    return first[:length].rstrip().rfind(" ") + 1


def short_names(labels: Sequence[object], most: int) -> dict[str, str]:
    """Return a map from each full name to a distinct one of about `most` characters or fewer.

    Long names, such as prompts, first lose the opening and closing words that all of them share.
    """
    texts = [printable(label) for label in labels]
    if max(map(len, texts)) > most:
        start = _shared(texts)
        end = _shared([text[start:][::-1] for text in texts])
        before, after = "..." if start else "", "..." if end else ""
        texts = [_cut(before + text[start : len(text) - end] + after, most) for text in texts]
    counts = Counter(texts)
    numbered = (f"{text} #{k + 1}" if counts[text] > 1 else text for k, text in enumerate(texts))
    return dict(zip(map(str, labels), numbered, strict=True))


def quoted_names(labels: Sequence[object]) -> dict[str, str]:
    """Return a map from each full name to a short one for a sentence: `"name"` or `arm 3`."""
    form = '"{}"' if isinstance(labels[0], str) else "arm {}"
    return {full: form.format(x) for full, x in short_names(labels, _LONGEST_NAME).items()}


def quoted_name(label: object) -> str:
    text = _cut(printable(label), _LONGEST_NAME)
    return f'"{text}"' if isinstance(label, str) else f"arm {text}"


def plural(noun: str) -> str:
    if noun.endswith(("ch", "s")):
        return f"{noun}es"
    return f"{noun[:-1]}ies" if noun.endswith(("cy", "ry")) else f"{noun}s"


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun if int(count) == 1 else plural(noun)}"


def ordinal(number: SupportsInt) -> str:
    n = int(number)
    return (
        f"{n}{'th' if n % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(n % 10, 'th')}"
    )


def capitalised(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def listed(names: list[str], most: int = 3) -> str:
    """Join names as "a, b and c", or as "a, b and 5 others" if there are more than `most`."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def with_symbols(parameters: str) -> str:
    """Write a setting such as `gamma=0.1, sigma=2` with the paper's Greek letters.

    Use it only on parameters, and not on names, which must appear as the user wrote them.
    """
    return _SYMBOL.sub(
        lambda name: unicodedata.lookup(f"GREEK SMALL LETTER {name[0].upper()}"), parameters
    )
