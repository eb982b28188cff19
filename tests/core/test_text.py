import csv
import io
import sys
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from bandit_gym._core.text import print_data, printable
from bandit_gym._store.export import as_csv, export_table


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("β 日本 é 👩‍🔬 $x_1$ <b>", "β 日本 é 👩‍🔬 $x_1$ <b>"),
        ("a\r\nb\tc", "a b c"),
        ("\x1b[31mred\x07", r"\x1b[31mred\x07"),
        ("\x9b2J\u202e", r"\x9b2J\u202e"),
    ],
)
def test_printable(text, shown):
    assert printable(text) == shown


def test_any_character_is_fit_for_xml():
    everything = printable("".join(map(chr, range(0x10000))).translate({38: None, 60: None}))
    assert ElementTree.fromstring(f"<a>{everything}</a>".encode()).text == everything


def test_a_message_keeps_its_lines():
    assert printable("a\rb\n\n  c", keep_lines=True) == "a b\n\n  c"


@pytest.mark.parametrize("label", ["a\r=1+1", "a\n=1+1", "a\r\n@b", 'a"\r,=b'])
def test_a_line_break_stays_inside_its_cell(label):
    text = as_csv(pd.DataFrame({"label": pd.Categorical([label]), "=n": [-1.5]}))
    assert list(csv.reader(io.StringIO(text, newline=""))) == [["label", "'=n"], [label, "-1.5"]]


def test_a_workbook_with_odd_characters_opens(tmp_path):
    export_table(pd.DataFrame({"label": ["a\x1b\uffff\nb"]}), tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["A2"].value == "a\\x1b\\uffff\nb"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-16"])
def test_data_is_utf_8_whatever_the_streams_encoding(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n")
    monkeypatch.setattr(sys, "stdout", stream)
    print_data("β,é\n")
    assert stream.buffer.getvalue() == "β,é\n".encode()
