"""A common model of a document, and its renderers for text, HTML and LaTeX.

The renderers see only the document, and know nothing of the class of result that made it.
"""

from bandit_gym._presentation.document import (
    FIGURE_HEIGHT,
    FIGURE_WIDTH,
    PHONE_WIDTH,
    PULL_DEFINED,
    Detail,
    Document,
    Figure,
    Table,
)
from bandit_gym._presentation.html import check_page_path
from bandit_gym._presentation.images import save_figures
from bandit_gym._presentation.latex import as_latex
from bandit_gym._presentation.names import (
    capitalised,
    counted,
    listed,
    ordinal,
    plural,
    quoted_name,
    quoted_names,
    short_names,
    with_symbols,
)
from bandit_gym._presentation.numbers import (
    RewardFormat,
    aligned,
    chance,
    percent,
    percents,
    relative_change,
    significant,
    with_margins,
)
from bandit_gym._presentation.reportable import Publishable, Reportable
from bandit_gym._presentation.text import (
    as_text,
    lines_above,
    lines_below,
    narrowed,
    terminal_table,
)
