"""What lets a result show itself as HTML."""

import os


class Page:
    """A result that can be sent as a web page, and that shows as a table in a notebook.

    Rendering needs the plots, which lie above every result. So this is the package's one upward
    import, and it waits until a page is asked for.
    """

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """A self-contained page of verdict, plots, table and assumptions; saved, given `path`."""
        from bandit_gym._report import page

        return page.write(self, path)

    def _repr_html_(self) -> str:
        from bandit_gym._report import page

        return page.fragment(self)
