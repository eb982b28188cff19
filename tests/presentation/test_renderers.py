"""The renderers, on a document that no result made."""

import dataclasses
import re

import pandas as pd
import pytest

from bandit_gym._presentation import with_margin
from bandit_gym._presentation.document import Document, Figure, Table
from bandit_gym._presentation.html import as_fragment, as_page
from bandit_gym._presentation.latex import as_latex
from bandit_gym._presentation.text import as_text, terminal_table

TABLE = Table({"arm": ["a<b", "c_d"], "mean": ["1.5", "20.0"]}, pd.DataFrame(), 1, "CAPTION")
PARTS = ["conditions", "answer", "warnings", "next_steps", "notes", "assumptions", "tally"]
DOCUMENT = Document(
    TABLE,
    **{part: [part.upper().replace("_", "")] for part in [*PARTS, "highlights"]},
    title="TITLE",
    glossary="GLOSSARY",
)
ABOVE = ["CONDITIONS", "ANSWER", "WARNINGS", "NEXTSTEPS"]
BELOW = ["CAPTION", "NOTES", "ASSUMPTIONS", "TALLY"]


def parts(text):
    return re.findall(r"\b[A-Z]{5,}\b|20\.0", text)


def test_text_has_every_part_but_a_pages_own_in_order():
    assert parts(as_text(DOCUMENT)) == [*ABOVE, "20.0", *BELOW]


def test_a_bare_table_is_all_that_is_shown():
    bare = Document(dataclasses.replace(TABLE, caption=""))
    assert as_text(bare).split() == ["arm", "mean", "a<b", "1.5", "c_d", "20.0"]
    assert r"\caption" not in as_latex(bare)


def test_words_align_left_and_numbers_right():
    assert terminal_table(TABLE).splitlines()[2:] == ["a<b   1.5", "c_d  20.0"]
    assert r"\begin{tabular}{lr}" in as_latex(DOCUMENT)


def test_latex_has_the_sentences_as_its_caption():
    latex = as_latex(DOCUMENT)
    assert parts(latex) == [*ABOVE, *BELOW, "20.0"]
    assert r"c\_d & 20.0 \\" in latex


def test_html_leads_with_the_answer_and_escapes_cells():
    html = as_fragment(DOCUMENT)
    box = ["ANSWER", "NEXTSTEPS", "HIGHLIGHTS", "TALLY", "WARNINGS"]
    small_print = ["GLOSSARY", "CAPTION", "CONDITIONS", "ASSUMPTIONS", "NOTES"]
    assert parts(html) == [*box, "20.0", *small_print]
    assert "a&lt;b" in html
    assert re.findall(r'<tr class="chosen"><td[^>]*>(\w+)', html) == ["c_d"]


def test_only_a_page_draws_the_figures():
    drawn = []
    document = dataclasses.replace(DOCUMENT, figures=lambda: [Figure(drawn.append)])
    as_text(document), as_latex(document), as_fragment(document)
    assert not drawn
    assert as_page(document).count("data:image/svg+xml") == len(drawn) == 2  # wide, and narrow


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (575, 0.00037, "575"),
        (575.05, 0.00037, "575"),
        (575, 0.37, "575 ± 0.37"),
        (-12_345, 0.6, "-12,345 ± 0.6"),
        (0.002, 0.00037, "0.002 ± 0.00037"),
        (0, 0, "0"),
    ],
)
def test_a_margin_is_shown_only_if_it_reaches_the_digits_shown(value, margin, text):
    assert with_margin(value, margin) == text
