"""Showing text that came from a user: a label, an agent's name, a file's name."""

import re
import sys

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Control characters, which a terminal obeys; bidirectional overrides, which reorder a line; and
# characters that XML cannot hold.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def printable(text: object, keep_lines: bool = False) -> str:
    """Return text that cannot control a terminal or break an SVG, HTML or LaTeX file's encoding.

    Tabs and line breaks become a space, and other control characters are spelt out, as `\\x1b`.
    `keep_lines` keeps the newlines, for a whole message. The caller must escape any markup.
    """
    lines = str(text).split("\n") if keep_lines else [str(text)]
    return "\n".join(_UNSAFE.sub(_spelt_out, _BREAKS.sub(" ", line)) for line in lines)


def _spelt_out(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def print_data(text: str) -> None:
    """Write CSV or JSON to standard output: made safe for a terminal, or else exact, in UTF-8."""
    if sys.stdout.isatty():
        sys.stdout.write(printable(text, keep_lines=True))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    else:
        sys.stdout.write(text)


def sentence(text: str) -> str:
    """Add a full stop, unless the text ends in one or in the "..." that stands for a value."""
    return text if text.endswith(".") else f"{text}."
