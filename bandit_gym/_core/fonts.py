"""Fonts for users' text in a plot, in any writing system. Matplotlib loads on first use."""

import contextlib
import functools
import weakref
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bandit_gym._core.warnings import UsageWarning, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_warned: "weakref.WeakSet[Figure]" = weakref.WeakSet()


def lettering(ax: "Axes", texts: Iterable[str]) -> tuple[list[str], dict[str, Any]]:
    """Return the texts to draw, and the keywords that make Matplotlib draw them literally.

    Other installed fonts supply the letters that the current font lacks. A letter that no font has
    becomes "?", with one warning for the figure, where Matplotlib would give one for each letter.
    """
    import matplotlib

    texts, families = list(texts), tuple(matplotlib.rcParams["font.family"])
    lacking = frozenset(letter for text in texts for letter in text if not letter.isascii())
    for family in families if lacking else ():
        lacking -= _letters_in(_file_of(family), lacking)
    if not lacking:
        return texts, {"parse_math": False}
    fallbacks, lacking = _fallbacks(lacking)
    # An SVG that keeps its text as text is drawn with the fonts of whoever views it.
    if lacking and matplotlib.rcParams["svg.fonttype"] != "none":
        _warn_once(ax.figure.figure, lacking)
        texts = [text.translate(dict.fromkeys(map(ord, lacking), "?")) for text in texts]
    # A fallback font may have no bold weight, and Matplotlib would complain about that.
    font = {"fontfamily": [*families, *fallbacks], "fontweight": "normal"}
    return texts, {"parse_math": False, **font}


def _file_of(family: str) -> str:
    from matplotlib import font_manager

    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _letters_in(file: str, letters: frozenset[str]) -> frozenset[str]:
    from matplotlib import font_manager

    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):  # it was removed or damaged after Matplotlib listed it
        return frozenset()
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))


@functools.lru_cache
def _fallbacks(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Return a few font families that cover these letters, and the letters that no font has."""
    covered = {name: _letters_in(file, letters) for name, file in _installed().items()}
    chosen = []
    while covered:
        best = max(covered, key=lambda name: len(covered[name] & letters))
        if not covered[best] & letters:
            break
        chosen.append(best)
        letters -= covered[best]
    return chosen, letters


@functools.cache
def _installed() -> dict[str, str]:
    """Map each installed family to the file of an upright font, with sans-serif families first."""
    from matplotlib import font_manager

    # Matplotlib lists the fonts once, and does not see those that are installed later.
    manager = font_manager.fontManager
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError):  # such as a font of bitmaps
            manager.addfont(file)
    fonts = [font for font in manager.ttflist if font.style == "normal"]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    # A last-resort font claims to have every letter, but draws only boxes.
    return {f.name: f.fname for f in fonts if "lastresort" not in f.name.lower().replace(" ", "")}


def _warn_once(figure: "Figure", letters: frozenset[str]) -> None:
    if figure not in _warned:
        _warned.add(figure)
        warn(
            f"the plot shows '?' for letters that no installed font has, such as {min(letters)!r}. "
            "Install a font for that script, such as Noto Sans CJK for Chinese, Japanese or "
            "Korean, and restart Python; or save an HTML page, which uses the reader's fonts",
            UsageWarning,
        )
