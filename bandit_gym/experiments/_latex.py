"""A result's table as LaTeX. It needs the booktabs package."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from bandit_gym._core.text import printable
from bandit_gym._store.folder import Location, write_atomically
from bandit_gym.experiments._cells import WORDS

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


class Typeset:
    """A result whose table can go into a paper."""

    def to_latex(self, path: Location | None = None) -> str:
        """The printed table, for the booktabs package, with a caption; saved, given `path`."""
        from bandit_gym.experiments._views import view  # which imports every kind of result

        heading, _, columns, footer = view(self)
        text = as_latex(columns, f"{heading}\n{footer}")
        if path is not None:
            write_atomically(Path(path).expanduser(), text.encode())
        return text


def as_latex(columns: dict[str, Any], words: str) -> str:
    """A floating table, with the lines of `words` run together as its caption."""
    columns = {name: cells for name, cells in columns.items() if any(map(str, cells))}
    lines = [line.strip() for line in words.splitlines() if line.strip()]
    caption = " ".join(line if line.endswith(".") else f"{line};" for line in lines)
    caption = re.sub(";$", ".", caption)
    return "\n".join(
        [
            r"% \usepackage{booktabs}",
            r"\begin{table}",
            r"\centering\small",
            *([rf"\caption{{{_escape(caption)}}}"] if caption else []),
            rf"\begin{{tabular}}{{{''.join('l' if name in WORDS else 'r' for name in columns)}}}",
            r"\toprule",
            _row("SD" if name == "sd" else name.capitalize() for name in columns),
            r"\midrule",
            *map(_row, zip(*columns.values(), strict=True)),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )


def _row(cells: Any) -> str:
    return " & ".join(map(_escape, cells)) + r" \\"


def _escape(cell: object) -> str:
    text = _PARAMETER.sub(r"$\\\1$", printable(cell).translate(str.maketrans(_SIGNS)))
    return _POWER.sub(_power, text)


def _power(match: re.Match[str]) -> str:
    factor = "" if match[1] == "1" else rf"{match[1]} \times "
    return f"${factor}10^{{{int(match[2])}}}$"
