"""Words, numbers and parameters as LaTeX. Text is escaped, so it can never act as a command."""

import re
import unicodedata

from bandit_gym._core.text import printable
from bandit_gym._presentation.names import with_symbols

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Unless they are in braces, these would be read as an argument of the previous row's \\.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "\N{MINUS SIGN}": "$-$",
    "\N{SCRIPT SMALL L}": r"$\ell$",
    "\N{GREEK LUNATE EPSILON SYMBOL}": r"$\epsilon$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
for _name in _GREEK.split():
    _case = "SMALL" if _name.islower() else "CAPITAL"
    _letter = unicodedata.lookup(f"GREEK {_case} LETTER {_name.upper().replace('MBD', 'MD')}")
    _SIGNS[_letter] = f"$\\{_name}$"
_TRANSLATION = str.maketrans(_SIGNS)

_LIGATURE = re.compile(r"([-,'])(?=\1)")  # -- would be set as a dash
_OPENING_QUOTE = re.compile(r"""(?<![^\s(=])(['"])(?=\S)""")
_POWER = re.compile(r"(?:(\d(?:\.\d+)?)e|10\^)([-+]?\d+(?:,\d+)*)")
_MINUS = re.compile(r"(?<![^\s(=])-(?=[\d$i])")
# What pdfLaTeX cannot set at all, and what it can only with the T1 encoding.
_FOREIGN = re.compile(r"[^\x00-\u017e\u2013\u2014\u2018\u2019\u201c\u201d\u2026€™]|[ĦħĸĿŀŉŦŧ]")
_IN_T1 = re.compile("[ĄąĘęĮįŲųÐðÞþĐđŊŋ«»]")


def escaped(text: object) -> str:
    """Return LaTeX that prints this text literally."""
    plain = _LIGATURE.sub(r"\1{}", printable(text).translate(_TRANSLATION))
    opened = _OPENING_QUOTE.sub(lambda quote: "`" if quote[0] == "'" else "``", plain)
    return opened.replace('"', "''")


def numbers(cell: str) -> str:
    """Return LaTeX for a cell that we formatted, with proper powers of ten and minus signs."""
    if cell == "-":
        return "--"
    parts = _POWER.split(cell)
    words, factors, exponents = parts[::3], parts[1::3], parts[2::3]
    powers = [*map(_power, factors, exponents), ""]
    text = "".join(escaped(word) + power for word, power in zip(words, powers, strict=True))
    return _MINUS.sub("$-$", text).replace("$$", "")


def _power(factor: str | None, exponent: str) -> str:
    times = "" if factor in (None, "1") else rf"{factor} \times "
    return f"${times}10^{{{int(exponent.replace(',', ''))}}}$"


def parameters(cell: str) -> str:
    """Return LaTeX for a setting such as `gamma=1e-05, sigma=0.05`, in the paper's notation."""
    return ", ".join(map(_parameter, with_symbols(cell).split(", ")))


def _parameter(text: str) -> str:
    name, _, value = text.partition("=")
    if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", value):
        return f"{escaped(name)}={numbers(value)}"
    return escaped(text)


def requirements(latex: str) -> list[str]:
    """Return LaTeX comments that name any package or compiler that its characters need."""
    if _FOREIGN.search(latex):
        return ["% Compile with XeLaTeX or LuaLaTeX, and a font that has these letters."]
    return [r"% \usepackage[T1]{fontenc}"] if _IN_T1.search(latex) else []
