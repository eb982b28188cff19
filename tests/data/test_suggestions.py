"""Every line that the reader suggests is run, as Python and as flags."""

import ast
import inspect
import json
import re
import warnings
from pathlib import Path

import openpyxl
import pytest

from bandit_gym import DataWarning, _data, advise, envs
from bandit_gym._core import option_syntax
from data.readings import SAMPLES, lines, suggested, suggested_flags

TOTALS = "variant,visitors,conversions"
SIMPSON = f"os,{TOTALS}|x,A,18000,1080|x,B,2000,140|y,A,2000,40|y,B,18000,540"
RUNNING = f"day,{TOTALS}|" + "|".join(
    f"{d},{x},{100 * d},{5 * d}" for d in range(1, 6) for x in "AB"
)
CHART = "frames,p,q|" + "|".join(f"{k * k},{k % 7}.{k},{k % 5}.{k}" for k in range(12))
RECORDS = [{"arm": "A", "reward": 1}, {"arm": "B", "reward": 0}]
WORKBOOK = "a workbook"

# Who reads it, the table, and what the user would put for "...".
CASES = [
    ("advise", "group,bought,minutes|A,1,5|B,0,7|A,0,2|B,0,3", None),
    ("advise", "len,supp,dose|1.5,A,1|2,B,1|2.5,A,2|4,B,2", None),
    ("advise", "Seite,Besucher,Käufe|A,100,5|B,200,6", None),
    ("advise", "drug's name,x,y|A,1.5,2.5|B,3,4|A,2,1", None),
    ("advise", CHART, ["p", "q"]),
    ("advise", json.dumps({"a": RECORDS, "b": RECORDS}).encode(), None),
    ("advise", "arm,score,n|A,52,500|B,54,500", None),
    ("advise", "arm,n,score|a,9,5 ± 1|b,9,6 ± 2", None),
    ("advise", "arm,converted,views|A,1,3|A,1,9|A,0,2|B,0,4|B,1,1", None),
    ("advise", "model,item,score|A,x,1|B,x,0|A,y,0|B,y,1", None),
    ("advise", "Strain,A,B|wt,1.5,2|ko,4,3", None),
    ("advise", "compound,1,2|A,9,8|B,2,3", None),
    ("advise", "compound,10,20|A,0.5,2|B,2,3", "20"),
    ("advise", "compound,Day 1,Day 2|A,9,8|B,2,3", None),
    ("advise", "Compound,Rep 1,Rep 2,Rep 3 (redo)|C1,50,52,|C2,20,,60", None),
    ("advise", "Tag,Besucher,Käufe|1,900,40|2,950,45|3,800,51", None),
    ("advise", "day,variant,conversions|Mon,A,45|Mon,B,10|Tue,A,47|Tue,B,50", None),
    ("advise", "variant,mobile,achat|A,1,non|B,0,oui|A,1,non|B,0,oui", None),
    ("advise", "variant,users,orders|A,10,12|B,10,3", None),
    ("advise", "arm,reward|A,1|,0|B,0", None),
    ("advise", "arm,reward|A,1|A,NA|B,0", None),
    ("advise", "arm,end|A,mild|A,bad|B,good|B,bad", 1),
    ("advise", 'arm,end|A,a=b|A,"c, d"|B,a=b', None),
    ("advise", 'arm,score|A,"1,000"|B,0|A,3', None),
    ("advise", "arm,mean,Anzahl|A,1.5,1|B,2.5,1", "Anzahl"),
    ("advise", "users,converted|3,0|4,1|3,1|4,0", "users"),
    ("advise", "variant,id|A,7|B,9|A,4", "id"),
    ("advise", f"{TOTALS}|A,100,5|B,100,6|All,195,11", None),
    ("advise", f"os,{TOTALS}|All,A,28,6|pc,A,10,3|tv,A,20,3|All,B,29,7|pc,B,10,4|tv,B,20,4", None),
    ("advise", f"goal,{TOTALS}|click,A,900,300|buy,A,900,30|click,B,900,200|buy,B,900,50", None),
    ("advise", "arm,metric,value|A,p50,3|A,p99,9|B,p50,4|B,p99,8", None),
    ("advise", f"{TOTALS}|A,30,5|pc,10,2|tv,20,3|B,70,9|pc,30,4|tv,40,5", None),
    ("advise", f"day,{TOTALS}|1,A,90,9|1,B,90,8|1,A,90,9|1,B,90,8", None),
    ("advise", RUNNING, 5),
    ("advise", SIMPSON, None),
    ("advise", "arm,reward|Киев,1|Омск,0".encode("cp1251").replace(b"|", b"\n"), "cp1251"),
    ("advise", "arm,reward|Café,1|B,0".encode("cp1252").replace(b"|", b"\n"), "latin-1"),
    ("advise", b"\xef\xbb\xbfarm,reward\nCaf\xe9,1\nB,0", "latin-1"),
    ("advise", WORKBOOK, None),
    *[
        ("advise", SAMPLES / f"{name}.csv", None)
        for name in ("bad-outcome-word", "blank-means-none", "counts-named-rate", "stray-label")
    ],
    ("Empirical", SIMPSON, None),
    ("Empirical", f"{TOTALS}|A,100,5|B,100,6|C,0,0", None),
    ("Empirical", "variant,users,revenue|A,100,50|B,100,60", 2),
    ("Gaussian", "gene,effect,p|a,3,0.04|b,5,0.3", 2),
    ("Gaussian", "arm,reward|a,1|b,0", 2),
    ("Gaussian", "arm,id|a,7|b,9", "id"),
    ("Gaussian", "arm,mean,SE|a,1,0.1|b,2,0.2", 2),
    ("Gaussian", "arm,mean,sd|a,1,0.1|b,2,", 2),
    ("Bernoulli", "arm,rate,Anzahl|a,0.1,5|a,0.2,7|b,0.3,9", "Anzahl"),
    ("Bernoulli", "arm,rate,users,sessions|a,0.1,5,6|b,0.3,9,9", "users"),
    ("Adversarial", "0,1|1,1|1,0", None),
    ("Adversarial", "a,b|2,-1|0,3", None),
    ("Adversarial", "a,b,c|p,1,0|q,0,1", None),
    ("Drifting", "a,b|2,-1|0,3", 2),
    ("Drifting", "round,a,b|0,0.5,0.2|700,0.1,0.3", None),
    ("MovieLens", "movieId,rating|1,4|2,3", 2),
    ("MovieLens", "Film,rating|1,4|2,3", "Film"),
    ("PKIS2", "Stoff,Name,MAPKAPK5|x,p,10|y,q,20", 2),
]


@pytest.fixture
def path(table, write, tmp_path):
    return make_file(table, write, tmp_path)


def make_file(table, write, tmp_path):
    if table is WORKBOOK:
        book = openpyxl.Workbook()
        for row in (["arm", "reward"], ["A", 1], ["B", 0]):
            book.active.append(row)
        book.copy_worksheet(book.active)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"
    return (
        table
        if isinstance(table, Path)
        else write(lines(table) if isinstance(table, str) else table)
    )


def said(reader, path, **options):
    """The reader's refusal, or else its warnings and its description."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = (
                advise(path, **options)
                if reader == "advise"
                else getattr(envs, f"{reader}Bandit")(path=path, **options)
            )
        except ValueError as error:
            return [str(error)], True
    text = found.description if reader == "advise" else found.instance.describe()
    notes = [line for line in text.splitlines() if "in doubt" not in line]
    return [*(str(x.message) for x in caught if x.category is DataWarning), *notes], False


def filled(value, fill):
    if isinstance(value, dict):
        return {key: filled(item, fill) for key, item in value.items()}
    return fill if value is ... else value


@pytest.mark.parametrize(("reader", "table", "fill"), CASES, ids=range(len(CASES)))
def test_each_line_runs_and_settles_what_it_was_given_for(reader, table, fill, path):
    messages = [text for text in said(reader, path)[0] if suggested(text)]
    assert messages
    for line in (filled(line, fill) for line in suggested(messages[0])):
        after, is_refused = said(reader, path, **line)
        if reader == "MovieLens" and "columns" in line:
            after, is_refused = said(reader, path, min_ratings=1, **line)
        assert not is_refused, (line, after)
        assert messages[0] not in after
        assert "minimize" not in line


@pytest.mark.parametrize(
    ("table", "fill"), [case[1:] for case in CASES if case[0] == "advise"], ids=lambda _: ""
)
def test_the_flags_say_what_the_python_does(table, fill, path, cli):
    in_python = [line for text in said("advise", path)[0] for line in suggested(text)]
    status, out, err = cli("read", path)
    text = err if status else out.partition("To state this")[0]
    if not (as_flags := suggested_flags(text)):  # `read` needs no counts, and `advise` does
        as_flags = suggested_flags(cli("advise", path)[2])
    assert len(as_flags) == len(in_python)
    for flags, line in zip(as_flags, in_python, strict=True):
        flags = [
            word.replace("...", json.dumps(fill) if type(fill) is list else str(fill))
            for word in flags
        ]
        with warnings.catch_warnings(action="ignore"):
            expected = advise(path, **filled(line, fill)).table["mean"]
        shown = cli("read", path, *flags, "--format", "json")[1]
        assert [x["mean"] for x in json.loads(shown)] == pytest.approx(expected.tolist()), flags


@pytest.mark.parametrize("name", [file.name for file in sorted(SAMPLES.glob("*"))])
def test_the_line_that_states_a_reading_gives_the_same_table(name, cli):
    status, out, _ = cli("read", path := SAMPLES / name)
    assert status in (0, 2)
    for flags in suggested_flags(out.partition("To state this")[2]):
        assert "is stated" in cli("read", path, *flags)[1]
        assert (
            cli("read", path, *flags, "--format", "csv")[1]
            == cli("read", path, "--format", "csv")[1]
        )


# These only quote an option that was given wrongly, or pass on a line that their caller made.
NO_SUGGESTION = {
    "__init__",
    "conditions",
    "open_table",
    "_spelt_out",
    "across",
    "_with_no_named_size",
    "read_records",
    "_dropped_level",  # it follows options of the user's, and has a test of its own
}


def test_the_cases_reach_every_function_that_writes_a_line(write, tmp_path):
    root, reached = Path(_data.__file__).parent, set()

    def recording(name, value):
        reached.update((Path(frame.filename), frame.function) for frame in inspect.stack(0))
        return option_syntax.keyword(name, value)

    with option_syntax.using(recording):
        for reader, table, _ in CASES:
            said(reader, make_file(table, write, tmp_path))
    writers = {
        (file, function.name)
        for file in root.rglob("*.py")
        for function in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef) and function.name not in NO_SUGGESTION
        if re.search(r"\b(option|line|keeping|excluding|unnamed)\(", ast.unparse(function.body))
    }
    assert not sorted(name for _, name in writers - reached), writers - reached
