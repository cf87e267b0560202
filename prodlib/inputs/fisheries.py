"""Reading a fishery, one row a year, from one file or several."""

import re
from collections.abc import Sequence

import pandas as pd

from prodlib.errors import InputError
from prodlib.inputs.aspic import is_aspic, parse_aspic
from prodlib.inputs.cells import SEASON, Cell, as_text, to_year
from prodlib.inputs.checks import check_fishery
from prodlib.inputs.columns import Column, Columns, list_headers, wishes, year_column
from prodlib.inputs.headers import fold
from prodlib.inputs.roles import assign
from prodlib.inputs.sources import MAX_YEARS, File, check_limit, open_source
from prodlib.inputs.tables import Decimal, Table, open_table


def read_catch_effort(
    path: File,
    *more: File,
    columns: Columns | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a fishery from CSV, TSV, space-separated text, xlsx or an ASPIC 5 input file.

    Parameters
    ----------
    path, *more : path or binary file object
        Several files, such as JABBA's catch, CPUE and SE files, are joined by year.
    columns : mapping, optional
        Our names (``year``, ``catch``, ``effort``, ``cpue``, ``se``, ``cpue_<name>``,
        ``se_<name>``) and the headers that hold them, such as ``{"catch": "Landed"}``. A list of
        catch columns is added up. ``"file.csv:Header"`` picks a header in one file, a file's name
        alone takes all its columns, and ``None`` leaves the quantity out.
    sheet : str or list of str, optional
        The sheet to read. Several sheets are joined by year, like files.
    decimal, encoding
        As for `read_table`.

    Returns
    -------
    DataFrame
        ``year``, ``catch``, and ``effort``, ``cpue`` or ``cpue_<name>``, with any log standard
        errors, sorted by year. Its ``attrs`` hold ``name``, ``notes`` (sentences on what was left
        out or assumed), ``catch_unit`` and ``effort_unit`` if the headers give them, and for an
        ASPIC file the ``settings`` of `read_aspic`.

    Raises
    ------
    InputError
        If the files cannot be read, could be read in two ways, or do not describe a fishery.
    """
    wanted = wishes(columns)
    sources = [open_source(file) for file in (path, *more)]
    for source in filter(is_aspic, sources):
        if more or wanted or sheet is not None or decimal == ",":
            raise InputError(
                f"{source.name} is an ASPIC file, which is complete in itself. Give it alone, "
                "without columns=, sheet= or decimal=."
            )
        fishery, settings = parse_aspic(source, encoding)
        fishery.attrs["settings"] = settings
        return fishery

    sheets = [sheet] if isinstance(sheet, str | int | None) else list(sheet)
    workbooks = [source for source in sources if source.is_zip] or sources
    tables = [
        open_table(source, name, decimal, encoding, sum(wanted.values(), []))
        for source in sources
        for name in (sheets or [None] if source in workbooks else [None])
    ]
    year_columns = [_year_column(table, wanted.get("year", [])) for table in tables]
    for header in wanted.pop("year", []):
        if not any(table.find(header) for table in tables):
            raise InputError(f"columns gives {header!r} for year, but {list_headers(tables)}")
    years = {column.table: _years(column) for column in year_columns}
    plan = assign(tables, wanted, year_columns)
    for column in year_columns:
        _check_one_calendar(column, years[column.table], sum(plan.values(), []))

    def by_year(column: Column) -> pd.Series:
        return column.table.numbers(column.header).set_axis(years[column.table].to_numpy())

    joined = pd.DataFrame({name: sum(map(by_year, parts)) for name, parts in plan.items()})
    fishery = _without_empty_ends(joined.sort_index(), tables[0]).reset_index(names="year")
    name = ", ".join(source.name for source in sources)
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    fishery.attrs = {"name": name, "file": name, "notes": list(notes)}
    if len(tables) == 1:
        fishery.attrs["rows"] = {int(year): int(row) for row, year in years[tables[0]].items()}
    for quantity in ("catch", "effort"):
        units = {column.meaning.unit for column in plan.get(quantity, [])}
        if len(units) == 1 and (unit := units.pop()) and fold(unit) != "total":
            fishery.attrs[f"{quantity}_unit"] = unit
    return check_fishery(fishery)


def _year_column(table: Table, given: list[str]) -> Column:
    if sum((to_year(header) or 0) > 1500 for header in table.headers) > 3:
        raise InputError(
            f"{table.name} has its years across the top. Transpose it, so that each year is a row."
        )
    if column := year_column(table, given):
        return column
    raise InputError(
        f"Found no column of years. {list_headers([table])} Name it with columns={{'year': ...}}."
    )


def _years(column: Column) -> pd.Series:
    """Return the year of each row. Rows are matched by it, so none may be repeated."""
    table, header = column
    years = table.years(header)
    if (again := years.duplicated()).any():
        row = again.idxmax()
        raise InputError(
            f"{table.name}, rows {(years == years[row]).idxmax()} and {row}: year {years[row]} "
            "appears twice. Give one row a year: add up months or fleets, and put each index in "
            "a column of its own."
        )
    check_limit(table.name, len(years), MAX_YEARS, "years")
    if SEASON.fullmatch(first := as_text(table.cells[header].iloc[0])):
        table.notes.append(f"{table.name}: {first} was read as {years.iloc[0]}, and so on.")
    return years


def _check_one_calendar(year: Column, years: pd.Series, used: list[Column]) -> None:
    """Refuse series laid side by side with different years, which the rows would mismatch."""
    table = year.table
    for place, header in enumerate(table.headers):
        other = Column(table, header)
        beside = abs(place - table.headers.index(year.header)) <= 1  # From, To
        if beside or other in used or not re.search("year|date|time", other.meaning.role + header):
            continue
        own = table.cells[header].astype(object).map(_whole_year).dropna()
        if len(own) > 1 and own.is_unique and (differs := own != years[own.index]).any():
            row = differs.idxmax()
            raise InputError(
                f"{table.name}, row {row}: {year.header!r} is {years[row]} but {header!r} is "
                f"{own[row]:.0f}, so the row mixes two years. Put each series in a file or sheet "
                f"of its own, or delete {header!r} if no series belongs to it."
            )


def _whole_year(cell: Cell) -> int | None:
    """Return the calendar year of a cell, which may be a time such as 1998.5."""
    year = to_year(cell) or to_year(re.sub(r"[.,]\d+$", "", as_text(cell)))
    return year if year and 1500 < year < 2200 else None


def _without_empty_ends(joined: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Drop first and last years that have nothing in them, as a form waiting to be filled has."""
    kept = joined.loc[joined.first_valid_index() : joined.last_valid_index()]
    if len(empty := joined.index.difference(kept.index)):
        table.notes.append(f"Left out years that have no data: {', '.join(map(str, empty))}.")
    return kept
