"""Showing text that came from a user: a label, an agent's name, a file's name."""

import re
import sys

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Controls, which a terminal obeys; overrides that reorder a line; and what XML cannot hold.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def printable(text: object, keep_lines: bool = False) -> str:
    """Text that cannot steer a terminal or break an SVG, HTML or LaTeX file's encoding.

    Tabs and line breaks become a space, and other control characters are spelt out, as `\\x1b`.
    `keep_lines` spares the newlines of a whole message. Markup is for the caller to escape.
    """
    lines = str(text).split("\n") if keep_lines else [str(text)]
    return "\n".join(_UNSAFE.sub(_spelt_out, _BREAKS.sub(" ", line)) for line in lines)


def _spelt_out(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def print_data(text: str) -> None:
    """Write CSV or JSON to standard output: for a program, exactly and in UTF-8."""
    if sys.stdout.isatty():
        sys.stdout.write(printable(text, keep_lines=True))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    else:
        sys.stdout.write(text)


def sentence(text: str) -> str:
    """With a full stop, unless it ends in one, or in the dots that stand for a value."""
    return text if text.endswith(".") else f"{text}."
