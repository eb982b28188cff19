"""A document as HTML. Everything in it passes through the template engine's escaping."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bandit_gym._core.text import printable
from bandit_gym._core.version import __version__
from bandit_gym._presentation.document import Document
from bandit_gym._presentation.images import Image, as_image
from bandit_gym._presentation.numbers import value_and_interval
from bandit_gym._store import Location

if TYPE_CHECKING:
    import jinja2


def as_fragment(document: Document) -> str:
    """Return HTML for a notebook, by default without the plots, which are slow."""
    figures = document.figures() if document.plots_in_notebook else []
    return _render("body.html", document, list(map(as_image, figures)), notebook=True)


def as_page(document: Document) -> str:
    images = [as_image(figure) for figure in document.figures()]
    return _render("page.html", document, images, notebook=False)


def check_page_path(path: Location) -> Path:
    """Check that a page can be saved at this path, and return the resolved path.

    It must end in .html or .htm, so that a typing error cannot overwrite a file of results.
    """
    file = Path(path).expanduser()
    if file.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"a page's name must end in .html, got {file.name!r}")
    if not file.parent.is_dir():
        raise FileNotFoundError(f"the folder {file.parent} does not exist; create it first")
    return file.resolve()


def _render(template: str, document: Document, images: Sequence[Image], notebook: bool) -> str:
    table = document.table
    return (
        _environment()
        .get_template(template)
        .render(
            document=document,
            summary=[*document.answer, *document.next_steps, *document.highlights, *document.tally],
            images=images,
            caption=f"{document.glossary} {table.caption}".strip(),
            small_print=[*document.conditions, *document.assumptions, *document.notes],
            notebook=notebook,
            parts=value_and_interval,
            dates_apart=re.compile(r"(\d+-\d+-\d+)").split,
            version=__version__,
        )
    )


def _finalized(value: object) -> object:
    """Make a value printable. A macro's output is HTML already, and its values were done singly."""
    from markupsafe import Markup

    return value if isinstance(value, Markup) else printable(value, keep_lines=True)


@functools.cache
def _environment() -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader("bandit_gym._presentation"),
        autoescape=True,
        finalize=_finalized,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
