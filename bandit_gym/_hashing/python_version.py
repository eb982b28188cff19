"""Code is hashed by its bytecode, which changes with each minor version of Python."""

import sys

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def other_python(stored: str | None) -> str | None:
    """If code was stored under another version of Python, say why it cannot be recognised."""
    if stored is None or (then := ".".join(stored.split(".")[:2])) == PYTHON:
        return None
    return (
        f"it was stored under Python {then}, and this is {PYTHON}, in which the same code has "
        f"other bytecode and cannot be recognised; carry on under Python {then}"
    )
