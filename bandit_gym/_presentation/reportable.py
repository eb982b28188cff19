"""Base classes for results. A subclass builds a document, and inherits ways to render it."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from bandit_gym._presentation import html
from bandit_gym._presentation.document import Detail, Document
from bandit_gym._presentation.latex import as_latex
from bandit_gym._store import Location, write_atomically

_IN_A_NOTEBOOK, _ON_A_PAGE = Detail(40, 120), Detail(2000, 120)


class Reportable:
    """A result that can be sent as a web page, and that shows as a table in a notebook."""

    _result_kind: ClassVar[str | None] = None  # by which the plots tell one result from another

    def _document(self, detail: Detail) -> Document:
        raise NotImplementedError

    def to_html(self, path: Location | None = None) -> str:
        """Make a self-contained page with the verdict, plots, table and assumptions.

        Args:
            path: a file ending in .html to save it to.

        Returns:
            The page's HTML.

        Raises:
            ValueError: `path` has another ending.
            FileNotFoundError: its folder does not exist.
        """
        page = html.as_page(self._document(_ON_A_PAGE))
        if path is not None:
            write_atomically(html.check_page_path(path), page.encode())
        return page

    def _repr_html_(self) -> str:
        return html.as_fragment(self._document(_IN_A_NOTEBOOK))


class Publishable(Reportable):
    """A result whose table can also go into a paper."""

    def to_latex(self, path: Location | None = None, names: Mapping[str, str] | None = None) -> str:
        r"""Make the printed table into LaTeX, with a caption and notes.

        It needs the booktabs package, and graphicx to shrink a table that is wider than the text.

        Args:
            path: a file to save it to.
            names: LaTeX to set in place of an agent's, arm's or instance's name in the table, such
                as `{"bobw": r"BoBW($\gamma$)"}`. Any other name is printed literally.

        Returns:
            A `table` environment; for a long table, several.

        Raises:
            ValueError: the table has no such name.
        """
        text = as_latex(self._document(Detail()), names)
        if path is not None:
            write_atomically(Path(path).expanduser(), text.encode())
        return text
