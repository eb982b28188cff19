"""A document's table as LaTeX. It needs the booktabs package."""

import re
import unicodedata
from collections.abc import Iterable

from bandit_gym._core.text import printable
from bandit_gym._presentation.document import Document
from bandit_gym._presentation.text import lines_above, lines_below

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # which, after a row's \\, would be its argument
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
for _name in _GREEK.split():
    _case = "SMALL" if _name.islower() else "CAPITAL"
    _letter = unicodedata.lookup(f"GREEK {_case} LETTER {_name.upper().replace('MBD', 'MD')}")
    _SIGNS[_letter] = f"$\\{_name}$"
_PARAMETER = re.compile(rf"\b({_GREEK.replace(' ', '|')})(?==)")
_POWER = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+]\d+)\b")


def as_latex(document: Document) -> str:
    """A floating table, with the document's sentences run together as its caption."""
    table = document.table
    columns = {name: cells for name, cells in table.columns.items() if any(map(str, cells))}
    alignment = "".join("l" if table.is_text(name) else "r" for name in columns)
    lines = [r"% \usepackage{booktabs}", r"\begin{table}", r"\centering\small"]
    if caption := _caption(document):
        lines.append(rf"\caption{{{_escape(caption)}}}")
    lines += [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _row("SD" if name == "sd" else name.capitalize() for name in columns),
        r"\midrule",
        *map(_row, zip(*columns.values(), strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _caption(document: Document) -> str:
    text = "\n".join([*lines_above(document), *lines_below(document)])
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return re.sub(";$", ".", " ".join(line if line.endswith(".") else f"{line};" for line in lines))


def _row(cells: Iterable[object]) -> str:
    return " & ".join(map(_escape, cells)) + r" \\"


def _escape(cell: object) -> str:
    text = _PARAMETER.sub(r"$\\\1$", printable(cell).translate(str.maketrans(_SIGNS)))
    return _POWER.sub(_power, text)


def _power(match: re.Match[str]) -> str:
    factor = "" if match[1] == "1" else rf"{match[1]} \times "
    return f"${factor}10^{{{int(match[2])}}}$"
