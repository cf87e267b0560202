import io
import re
import zipfile

import openpyxl
import pytest

from prodlib.errors import InputError
from prodlib.inputs import sources
from prodlib.inputs.fisheries import read_catch_effort
from prodlib.inputs.tables import read_table

ROWS = [["Year", "Catch", "Effort"], [1998, 1.234, 41], [1999, 2.345, 56]]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            page.append(row)
    book.save(stream := io.BytesIO())
    return stream


def edited(stream, pattern, replacement, part=SHEET):
    """Change a sheet's XML, to get what programs other than openpyxl save."""
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as archive:
        for name in old.namelist():
            text = old.read(name).decode()
            if name == part:
                text, count = re.subn(pattern, replacement, text)
                assert count
            archive.writestr(name, text)
    return new


def test_stored_numbers_are_never_doubtful_but_text_may_be():
    assert read_table(workbook(a=ROWS)).Catch.tolist() == [1.234, 2.345]
    assert read_table(workbook(a=[*ROWS, ["2000", " 3,5", "7"]])).Catch.iloc[2] == 3.5
    with pytest.raises(InputError, match="row 4, column 'Catch': '3.456' could be"):
        read_table(workbook(a=[*ROWS, [2000, "3.456", 7]]))


@pytest.mark.parametrize("cell", [True, "#DIV/0!"])
def test_other_kinds_of_cell_are_not_numbers(cell):
    with pytest.raises(InputError, match=f"row 4, column 'Catch': '{cell}' is not a number"):
        read_catch_effort(workbook(a=[*ROWS, [2000, cell, 1]]))


def test_formulas():
    book = workbook(a=[*ROWS, [2000, "=B3*2", 7]])
    empty = r"(<c r=\"B4\")[^>]*>(<f>B3\*2</f>)<v ?(/>|></v>)"
    assert read_table(edited(book, empty, r"\1>\2<v>4.69</v>")).Catch.iloc[2] == 4.69
    for unsaved in (book, edited(book, empty, r"\1>\2<v>0</v>")):
        for read in (read_table, read_catch_effort):
            with pytest.raises(InputError, match="row 4, column 'Catch'.*no saved result"):
                read(unsaved)
    blank = edited(book, empty, r'\1 t="str">\2<v></v>')
    assert read_table(blank).Catch.isna().tolist() == [False, False, True]


def test_placeholder_zeros_that_libreoffice_has_saved_again_are_not_catches():
    def saved(results):
        book = workbook(a=[*ROWS, *([2000 + i, f"=1*{x}", 7] for i, x in enumerate(results))])
        book = edited(book, r"(<f>1\*(\d)</f>)<v ?(/>|></v>)", r"\1<v>\2</v>")
        return edited(book, 'fullCalcOnLoad="1"', "", "xl/workbook.xml")

    with pytest.raises(InputError, match="row 4, column 'Catch'.*Recalculate"):
        read_catch_effort(saved([0, 0, 0]))
    for results in ([0, 0], [0, 0, 0, 5]):
        assert read_catch_effort(saved(results)).catch[2:].tolist() == results


def test_choosing_a_sheet():
    other = [ROWS[0], [1998, 5, 6]]
    assert (
        len(read_table(workbook(notes=[["Version", "By"], [2, "us"]], a=ROWS, hidden=other))) == 2
    )
    book = workbook(North=ROWS, South=other)
    with pytest.raises(InputError, match="'North', 'South'. Choose one"):
        read_table(book)
    with pytest.raises(InputError, match="no sheet 'West'"):
        read_table(book, sheet="West")
    assert read_table(book, sheet="south").Catch.tolist() == [5]
    with pytest.raises(InputError, match="has no sheets"):
        read_table(io.BytesIO(b"year,catch\n1998,1\n"), sheet="a")


def test_sheets_are_joined_like_files():
    book = workbook(
        se=[["Year", "LL"], [1999, 0.2], [1998, 0.1]],
        catch=[row[:2] for row in ROWS],
        cpue=[["Year", "LL"], [1998, 7], [1999, 8]],
    )
    fishery = read_catch_effort(book, sheet=["se", "catch", "cpue"])
    assert fishery[["cpue", "se"]].to_dict("list") == {"cpue": [7, 8], "se": [0.1, 0.2]}


def test_a_sheet_longer_than_the_search_for_its_header():
    rows = [[f"V{i % 7}", i] for i in range(500)]
    assert read_table(workbook(a=[["vessel", "catch"], *rows])).catch.tolist() == list(range(500))


@pytest.mark.parametrize("size", ["A1:XFD1048576", "A1:A1"])
def test_the_declared_size_is_ignored(size):
    book = edited(workbook(a=ROWS), 'dimension ref="[^"]*"', f'dimension ref="{size}"')
    assert read_table(book).shape == (2, 3)


def test_a_row_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sources, "MAX_ROWS", 1000)
    with pytest.raises(InputError, match="more than 1,000 rows"):
        read_table(edited(workbook(a=[*ROWS, [2000, 1, 1]]), 'row r="4"', 'row r="999999999"'))


def test_a_workbook_that_unpacks_to_gigabytes_is_refused_unopened():
    with zipfile.ZipFile(book := workbook(a=ROWS), "a") as archive:
        archive.writestr("xl/more.xml", "0")
        archive.getinfo("xl/more.xml").file_size = 4_000_000_000
    with pytest.raises(InputError, match="more than 500,000,000 bytes when unpacked"):
        read_table(book)


def test_other_formats_are_refused_by_name():
    with zipfile.ZipFile(ods := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<office/>")
    for stream, message in [
        (ods, r"\.ods"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), r"\.xls\)"),
        (io.BytesIO(workbook(a=ROWS).getvalue()[:900]), "damaged"),
        (edited(workbook(a=ROWS), "</sheetData>", ""), "damaged"),
    ]:
        with pytest.raises(InputError, match=f"{message}.*Save the table as"):
            read_table(stream)
