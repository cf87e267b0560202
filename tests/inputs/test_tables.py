import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prodlib.errors import InputError
from prodlib.inputs import sources
from prodlib.inputs.cells import to_year
from prodlib.inputs.tables import read_table

FILES = Path(__file__).parent / "files"
PLAIN = {"year": [1998, 1999, 2000], "catch": [950.5, 1234.25, 2480], "effort": [41, 56, 125]}
TEXT = "year,catch,effort\n1998,950.5,41\n1999,1234.25,56\n2000,2480,125\n"
BODY = TEXT.split("\n", 1)[1]


def read(text, saved_as="utf-8", **options):
    return read_table(io.BytesIO(text.encode(saved_as)), **options)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\r\r\n"),
        TEXT.replace("\n", ",\n"),
        "year,catch,effort\n" + BODY.replace("\n", ",\n"),
        TEXT.replace(",", " , "),
        TEXT.replace(",", "   "),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace(",", " ").replace(".", ","),
        TEXT.replace("1234.25", '"1,234.25"'),
        TEXT.replace(",", "\t").replace("1234.25", "1'234.25").replace("2480", "2 480"),
        TEXT.replace("2480", "2.48E+003"),
        "sep=;\n" + TEXT.replace(",", ";"),
        "Catch, effort and more by year\n\nExported,2019-09-01\n" + TEXT,
        "Catch and effort by year 1998 to 2000\n" + TEXT.replace(",", " ") + "Source: FAO 2019\n",
        "# " + TEXT.replace(",", " ") + "# the end\n",
        TEXT.replace("1999", "\n,,\n# checked in 2004\n1999") + "Total,4664.75,222\n* revised\n",
        TEXT + "Mean 1998-2000,1554.9,74\n\x1a",
        "```\n" + TEXT + "```\n",
        "year\tcatch\t\teffort\n1998\t950.5\t\t41\n1999\t1234.25\t56\n2000\t2480\t\t125\n",
        pd.DataFrame(PLAIN).to_csv(),
        pd.DataFrame(PLAIN).reset_index().to_csv(index=False),
        pd.DataFrame(PLAIN).to_string(),
        "| year | catch | effort |\n|---|---:|---|\n"
        + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    ],
)
def test_ways_of_writing_one_table(text):
    assert read(text).to_dict("list") == PLAIN


@pytest.mark.parametrize(
    "saved_as",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
    + ["cp850"],
)
def test_encodings(saved_as):
    table = read("Año;Barco\n1998;São João\n1999;Hélène\n", saved_as)
    assert table.to_dict("list") == {"Año": [1998, 1999], "Barco": ["São João", "Hélène"]}


def test_another_code_page_must_be_named():
    text = "vessel,catch\nA,1\nЧайка,2\n"
    with pytest.raises(InputError, match="line 3.*encoding="):
        read(text, "cp1251")
    assert read(text, "cp1251", encoding="cp1251").vessel.tolist() == ["A", "Чайка"]
    with pytest.raises(InputError, match="not known"):
        read(text, encoding="nonsense")


def test_rows_keep_their_numbers_and_what_is_left_out_is_noted():
    table = read_table(FILES / "spanish.csv")
    assert table.index.tolist() == list(range(4, 12))
    assert table.attrs["notes"] == [
        "spanish.csv: left out row 1 (above the header).",
        "spanish.csv: left out row 12 (totals or means).",
    ]


def test_text_stays_text():
    table = read('id,name,n\n007,Mean Machine,1\n7,"Tern, II\nof Hull",2\n08,#12,3\n')
    assert table.id.tolist() == ["007", "7", "08"]
    assert table.name.tolist() == ["Mean Machine", "Tern, II of Hull", "#12"]


def test_total_may_name_the_only_fleet():
    assert len(read("fleet,year,catch\nTotal,1998,5\nTotal,1999,6\n")) == 2


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "#N/A", "-", "—", ".", "s/d", "-999"])
def test_missing_values(mark):
    np.testing.assert_equal(read(f"year,cpue\n1998,{mark}\n1999,2\n").cpue.to_numpy(), [np.nan, 2])


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("year;a;b\n1998;1.234;0,5\n1999;2.000;1\n", {}, [1234, 2000]),
        ("year;a;b\n1998;1.234;0.5\n1999;2.000;1\n", {}, [1.234, 2]),
        ("year;a\n1998;1,234\n1999;0,500\n", {}, [1.234, 0.5]),
        ("year;a\n1998;1.234\n1999;2.000.000\n", {}, [1234, 2e6]),
        ("year;a\n1998;1.234\n1999;2.000\n", {"decimal": ","}, [1234, 2000]),
        ("year;a\n1998;1.234\n1999;2.000\n", {"decimal": "."}, [1.234, 2]),
        ("year,a\n1998,1.234\n1999,2.000\n", {}, [1.234, 2]),
        ('year,a\n1998,"1,234"\n1999,950\n', {}, [1234, 950]),
    ],
)
def test_the_file_or_the_user_settles_the_decimal_mark(text, options, expected):
    assert read(text, **options).a.tolist() == expected


@pytest.mark.parametrize(
    "text, message",
    [
        ("year;a\n1998;1.234\n1999;2.000\n", r"row 2, column 'a': '1.234' could be 1.234 or 1234"),
        ("year\ta\n1998\t1,234\n1999\t950\n", "could be 1234 or 1.234"),
        ("year;area;a\n1998.0;27.4;1.234\n", "could be 1.234 or 1234"),
        ("year;a;b\n1998;410.0;0,5\n1999;1.250;1\n", "'1.250' is in doubt"),
        ("year,a\n1998,950\n1999,1.234\n", "row 3.*could be"),
        ("year;a\n1998;1,5\n1999;2.5\n", "'1,5' does not agree with '2.5'"),
        ("year,a,b\n1998,950,4\n1999,1,234,5\n", "row 3: '1999,1,234,5' has 4 cells"),
        ("year,a,b\n1998,950,4\n1999,1,234,\n2000,3,4\n", "row 3.*4 cells"),
        ("year,a,b\n1998,950,4,5\n1999,960,4,6\n", "row 2.*4 cells"),
        ("year a b\n1998 1 234 5\n1999 2 345 6\n", "row 2.*4 cells"),
        ("year a b\n1998 1 2\n1999   3\n", "row 3.*Write NA"),
        ("year a b\n1998   2\n1999   3\n2000 1 4\n", "row 2.*Write NA"),
        ('year,a,note\n1998,1,"\n1999,2,"\n2000,3,x\n', "row 2.*not closed"),
        ("1998,1,2\n1999,3,4\n", "no row of headers"),
        ("year,catch\n", "no row of headers"),
        (" \n", "is empty"),
        ("<html><table>", "HTML"),
        ("%PDF-1.4", "PDF"),
    ],
)
def test_doubtful_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "cell",
    [1998.0, "1998", "1998.0", "1998,00", "1,998", "1.998", "1998/99", "1998-1999", "1998–99"]
    + ["1998-07", "1998-07-01", "1998-12-31T23:00:00Z", "31/12/1998", "7/1/1998 0:00", "19980701"]
    + ["1 Jul 1998", "Jul 1, 1998", "Jul-1998", "01.07.1998"],
)
def test_years(cell):
    assert to_year(cell) == 1998


@pytest.mark.parametrize("cell", ["", 1998.5, 35796.0, "1998-2005", "98/99", "1/7/98", "1998*"])
def test_what_is_not_a_year(cell):
    assert to_year(cell) is None


def test_paths_and_uploads(tmp_path):
    upload = io.BytesIO(TEXT.encode())
    upload.name = "folder/mine.csv"
    assert read_table(upload).equals(read_table(upload))
    assert read_table(upload).attrs["name"] == "mine.csv"
    for bad, message in [
        (tmp_path / "absent.csv", "Cannot open .*absent.csv"),
        (tmp_path, "Cannot open"),
        (io.StringIO(TEXT), "open as text"),
        (["a.csv", "b.csv"], "not a list"),
        (io.BytesIO(bytes(range(256))), "neither text nor"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(bad)


@pytest.mark.parametrize("limit", ["BYTES", "ROWS", "COLUMNS", "CELLS", "LINE"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(sources, f"MAX_{limit}", 2)
    with pytest.raises(InputError, match=f"more than 2 .*{limit.lower()}"):
        read(TEXT)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=8), st.sampled_from(",;\t| "))
def test_floats_from_pandas_come_back_exactly(values, separator):
    frame = pd.DataFrame({"year": range(2000, 2000 + len(values)), "catch": values})
    assert read(frame.to_csv(sep=separator), decimal=".").catch.tolist() == values
