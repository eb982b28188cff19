"""The page."""

import html
from pathlib import Path
from typing import Any


def fragment(result: Any) -> str:
    return f"<pre>{html.escape(repr(result))}</pre>"


def write(result: Any, path: Any) -> str:
    text = f'<!doctype html><meta charset="utf-8">{fragment(result)}'
    if path is not None:
        Path(path).expanduser().write_text(text, "utf-8")
    return text
