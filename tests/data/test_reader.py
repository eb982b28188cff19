"""The one reader, on files as people save them."""

import csv
import gzip
import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bandit_gym._data.cells import chunks, files
from data.readings import means, results
from helpers import instance

CLEAN = "arm,mean\n007,0.5\nNA,0.125\nCafé,0.25\n"
LABELS, MEANS = ("007", "NA", "Café"), [0.5, 0.125, 0.25]
FRAME = pd.DataFrame({"arm": LABELS, "mean": MEANS})


def assert_clean(path, **options):
    arms = instance("Bernoulli", path=path, **options)
    assert (arms.labels, arms.means.tolist()) == (LABELS, MEANS)
    return arms


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(e)
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n,\n \n").strip(),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("é", "e\u0301"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Results, final; draft 2\n\n" + CLEAN,
        CLEAN.replace("arm,mean", " Variant ,Conversion  RATE"),
        CLEAN.replace("arm,mean", ",mean"),
        'arm,mean\n007,"0,5"\nNA,"0,125"\nCafé,2.5E-1\n',
        "arm,mean\n007,50%\nNA,12.5 %\nCafé,25%\n",
        "arm;mean (%)\n007;50\nNA;12,5\nCafé;25\n",
    ],
)
def test_text_files(write, content):
    assert_clean(write(content))


def test_workbooks_parquet_and_frames(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "the data is on the next sheet"])
    sheet = book.create_sheet("data")
    for row in (["A title"], [], [None, "Arm", "Mean"], [None, 7, 0.5], [], [None, "NA", 0.125]):
        sheet.append(row)
    sheet.append([None, "Café", "0,25"])
    sheet["B4"].number_format, sheet["C6"].number_format = "000", "0.0"
    book.save(tmp_path / "t.xlsx")
    assert "sheet 'data'" in assert_clean(tmp_path / "t.xlsx").describe()
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    assert_clean(tmp_path / "t.xlsx", sheet="data")
    with pytest.raises(ValueError, match="sheet="):
        assert_clean(tmp_path / "t.xlsx")
    for frame in (FRAME, FRAME.set_index("arm"), FRAME.set_index("arm").rename_axis(None)):
        frame.to_parquet(tmp_path / "t.parquet")
        assert_clean(tmp_path / "t.parquet")
        assert_clean(frame)


def test_an_encoding_named_by_the_user(write):
    assert_clean(write(CLEAN, encoding="cp850"), encoding="cp850")


def test_columns_named_by_the_user(write):
    path = write(CLEAN.replace("arm,mean", "Dose,Effect"))
    assert_clean(path, columns={"arm": "dose", "mean": "Effect"})


@pytest.mark.parametrize(
    ("content", "options", "means"),
    [
        ('arm,mean\na,"1,234"\nb,2\n', {"decimal": ","}, [1.234, 2]),
        ('arm,mean\na,"1,234"\nb,2.5\n', {}, [1234, 2.5]),
        ("arm;mean\na;1.234\nb;2,5\n", {}, [1234, 2.5]),
        ("arm;mean\na;1.234\nb;2.5\n", {}, [1.234, 2.5]),
        ("arm\tmean\na\t1.234\nb\t1.234,5\n", {}, [1234, 1234.5]),
        ("arm;mean\na;\u22121\u00a0234,5\nb;$3\n", {}, [-1234.5, 3]),
    ],
)
def test_thousands_and_decimals(write, content, options, means):
    assert instance("Gaussian", path=write(content), **options).means.tolist() == means


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("arm,mean\na,0.5\n\nb,\n", "table.csv, row 4, column 'mean'.*empty"),
        ("arm,mean\na,0.5\nb\n", "row 3, column 'mean'.*empty"),
        ("arm,mean\na,0.5\nb,NaN\n", "row 3, column 'mean'.*'NaN'.*number"),
        ("arm,mean\na,0.5\nb,inf\n", "'inf'.*number"),
        ("arm,mean\na,0.5\nb,45\n", r"row 3, column 'mean'.*45.*\[0, 1\]"),
        ("arm,mean\na,50%\nb,0.4\n", "row 3.*percent sign"),
        ("arm,mean\na,0,5\nb,0,4\n", "row 2, column 3.*beyond"),
        ('arm,mean\na,"1,000"\nb,0\n', "row 2.*decimals.*thousands"),
        ("arm,mean\na,0.5\n,0.4\n", "row 3, column 'arm'.*no name"),
        ("arm,mean\na,0.5\na,0.4\n", "'a'.*row 2"),
        ("arm,mean\na,0.5\nb,0.1\nTotal,0.6\n", "row 4.*summary"),
        ('arm,mean\n"a,0.5\nb,0.4\nc,0.3\n', "stray quotation mark"),
        ("arm,rate,ctr\na,0.5,0.1\nb,0.4,0.1\n", "'rate'.*'ctr'.*mean"),
        ("arm,reward\na,1\nb,0\n", "EmpiricalBandit-v0"),
        ("arm,mean\na,0.5\n", "table.csv.*at least 2"),
        ("arm,mean\n", "no rows"),
        ("arm,mean\na,0\nКиев,1\n".encode("cp1251"), "line 3.*Windows-1252"),  # noqa: RUF001
        ("arm,mean\nCafé,0\n".encode() + b"Zo\xeb,1\n", "line 2.*pass encoding="),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"PK\x03\x04 and then nothing", "damaged"),
        (b"PAR1 and then nothing", "damaged"),
        (b"\xd0\xcf\x11\xe0", r"save.*\.xlsx"),
    ],
)
def test_errors_name_the_place(write, content, message):
    with pytest.raises(ValueError, match=message):
        instance("Bernoulli", path=write(content))


def test_a_missing_value_in_a_frame():
    with pytest.raises(ValueError, match=r"DataFrame, row 2, column 'mean'.*empty"):
        instance("Bernoulli", path=FRAME.assign(mean=[0.5, None, 0.1]))


def test_chunks_join_up(write, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 2)
    assert_clean(write(CLEAN.replace("\n", "\n\n")))
    with pytest.raises(ValueError, match=r"row 3.*percent sign"):
        instance("Bernoulli", path=write("arm,mean\na,50%\nb,0.4\n"))


@pytest.mark.parametrize("odd", ["", "\n", " , \n", '"b",1\n', "b,1,\n", "b,1\r"])
def test_a_file_that_turns_irregular_keeps_its_rows_and_their_numbers(write, monkeypatch, odd):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 2)
    text = "arm,reward\n" + "a,1\nb,0\n" * 10 + odd + "a,0\n" * 10
    arms = instance("Empirical", path=write(text))
    assert arms.means.tolist() == [0.5, ("b" in odd) / 11]
    with pytest.raises(ValueError, match=f"row {32 + bool(odd)}, column 'reward'"):
        instance("Empirical", path=write(text + "a,?\n"))


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"limit.*8 GiB"):
        instance("Empirical", path=tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "above",
    [
        '# Filter: "all users\n# arm,mean\n\n',
        "# a,b,c,d\n#\n# 1,2,3,4\n",
        "# Made on 2025-03-10\n" * 59,
        "#",
    ],
)
def test_comment_lines(write, above):
    assert_clean(write(above + CLEAN))
    with pytest.raises(ValueError, match=f"row {above.count(chr(10)) + 5},"):
        assert_clean(write(f"{above}{CLEAN}x,?\n"))


@pytest.mark.parametrize("above", ["# note\n", "note\n", "\n", "setting,5\n", "a,b\n"])
def test_a_header_below_the_limit_is_refused_by_naming_it(write, above):
    with pytest.raises(ValueError, match="first 60"):
        instance("Empirical", path=write(above * 70 + "user,arm,reward\n1,A,1\n2,B,0\n"))


RECORDS = FRAME.to_dict("records")
NESTED = [{"run": {"arm": x["arm"]}, "scores": {"mean": x["mean"]}, "tags": []} for x in RECORDS]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_json(orient="records", lines=True, force_ascii=False).replace("\n", "\r\n\r\n"),
        "# made today\n" + "\r".join(map(json.dumps, RECORDS)),
        json.dumps(RECORDS, indent=2),
        json.dumps({"version": 3, "results": {"rows": NESTED}}),
    ],
)
def test_json(write, text, encoding):
    assert_clean(write(text, encoding=encoding))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"arm": "a", "mean": 0.5}\n\n{"arm": "b", "mean": 0.', "line 3: not valid JSON"),
        ('{"arm": "a", "mean": 0.5}\n\n{"arm": "b"}\n', "row 3, column 'mean'.*empty"),
        ('[{"arm": "a", "mean": 0.5}, 3]', "row 2: this is not a JSON object"),
        ('{"a": [{"x": 1}], "b": [{"x": 2}]}', 'several lists.*records="a".*records="b"'),
        ('{"a": 0.5, "b": 0.4}', "one list of records"),
    ],
)
def test_bad_json(write, text, message):
    with pytest.raises(ValueError, match=message):
        instance("Bernoulli", path=write(text))


IDS = [120210000000000001, 120210000000000002, None]


@pytest.mark.parametrize("form", ["Int64", "int64[pyarrow]", "category", "parquet", "json"])
def test_long_ids_stay_apart_beside_a_null(form, write, tmp_path):
    log = pd.DataFrame({"arm": pd.array(IDS, "Int64"), "reward": [1, 0, 1]})
    if form == "parquet":  # as other programs write it, with no note of pandas's types
        pq.write_table(pa.table({"arm": IDS, "reward": [1, 0, 1]}), log := tmp_path / "x.parquet")
    elif form == "json":
        log = write(json.dumps([{"arm": x, "reward": int(x != IDS[1])} for x in IDS]))
    else:
        log = log.astype({"arm": form})
    assert means(results(log, missing="drop")) == {str(IDS[0]): 1, str(IDS[1]): 0}


def test_long_ids_that_are_floats_already_give_no_winner():
    log = pd.DataFrame({"arm": [*IDS[:2], 5.0], "reward": [1, 0, 1]})
    assert "were rounded" in results(log).table.caveats[0]
    users = pd.DataFrame({"user_id": 1.2e17 + np.arange(40), "arm": list("AB") * 20, "reward": 1})
    for table in (users, users.astype(str)):
        assert "'user_id' are floats" in results(table).table.caveats[0]


@pytest.mark.parametrize("form", ["xlsx", "csv", "frame"])
@pytest.mark.parametrize("levels", [["date"], ["date", "device"], ["device", "date"]])
def test_merged_dates_are_filled_down(form, levels, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 35)
    kinds = {"date": pd.date_range("2026-03-01", periods=40), "device": ["pc", "tv"]}
    names = [*levels, "variant"]
    index = pd.MultiIndex.from_product([*map(kinds.get, levels), ["A", "B"]], names=names)
    daily = pd.DataFrame({"visitors": 900 + np.arange(len(index)) % 7, "orders": 30}, index)
    daily.to_excel(merged := tmp_path / "daily.xlsx")
    if form != "xlsx":
        merged = pd.read_excel(merged)
    if form == "csv":
        merged.to_csv(merged := tmp_path / "daily.csv", index=False)
    found, expected = (results(x, where="date>2026-03-02") for x in (merged, daily))
    assert (found.table.caveats, found.blocks.dates) == ([], expected.blocks.dates)
    assert found.blocks.counts.tolist() == expected.blocks.counts.tolist()
    assert any("filled down" in note for note in found.table.notes)


def test_dates_that_are_just_missing_are_not_filled_down():
    days = ["2026-03-01", "2026-03-01", None, None, "2026-03-03", "2026-03-03"]
    daily = pd.DataFrame({"date": days, "arm": list("AB") * 3, "visitors": 90, "orders": range(6)})
    assert "180 result(s) have no 'date'" in results(daily).table.caveats[0]


@pytest.mark.parametrize("row", [0, 300])
@pytest.mark.parametrize("piece", ["word, ", 'a "line"\n'])
def test_a_very_long_cell_is_read(row, piece, write):
    log = pd.DataFrame({"model": list("ab") * 200, "output": "short", "score": [1, 0] * 200})
    log.loc[row, "output"] = piece * 40_000
    limit = csv.field_size_limit()
    assert means(results(write(log.to_csv(index=False)), columns={"arm": "model"})) == {
        "a": 1,
        "b": 0,
    }
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize("encoding", ["rot13", "hex", "undefined", "idna", "utf-16", "ascii"])
@pytest.mark.parametrize("text", [CLEAN, '[{"arm": "é", "mean": 1}]'])
def test_a_wrong_encoding_is_named(write, cli, text, encoding):
    status, _, error = cli("read", write(text), "--encoding", encoding)
    assert (status, "encoding" in error) == (2, True)
