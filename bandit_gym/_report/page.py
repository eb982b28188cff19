"""The page itself. Everything in it passes through the template engine's escaping."""

import functools
from pathlib import Path
from typing import Any

import jinja2

from bandit_gym._core.text import printable
from bandit_gym._core.version import __version__
from bandit_gym._report.sheet import sheet
from bandit_gym._store.folder import Location, write_atomically
from bandit_gym.experiments._cells import WORDS

_NOTEBOOK_ROWS, _PAGE_ROWS = 40, 2000


def fragment(result: Any) -> str:
    """For a notebook: the words and the table, without the plots, which are slow."""
    return _render("body.html", result, _NOTEBOOK_ROWS, images=[], notebook=True)


def write(result: Any, path: Location | None) -> str:
    from bandit_gym._report.figures import images

    text = _render("page.html", result, _PAGE_ROWS, images=images(result), notebook=False)
    if path is not None:
        write_atomically(check_destination(path), text.encode())
    return text


def check_destination(path: Location) -> Path:
    """The ending is required, so that a slip cannot put a page in place of the results."""
    file = Path(path).expanduser()
    if file.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"a page's name must end in .html, got {file.name!r}")
    if not file.parent.is_dir():
        raise FileNotFoundError(f"the folder {file.parent} does not exist; create it first")
    return file.resolve()


def _render(template: str, result: Any, most_rows: int, **more: Any) -> str:
    parts = sheet(result, most_rows)
    rows = list(zip(*parts.columns.values(), strict=True))
    kinds = ["words" if name in WORDS else "figure" for name in parts.columns]
    page = _engine().get_template(template)
    return page.render(sheet=parts, rows=rows, kinds=kinds, version=__version__, **more)


@functools.cache
def _engine() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=functools.partial(printable, keep_lines=True),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
