"""The data sets and the papers' printed tables that ship with prodlib."""

from pathlib import Path

import pandas as pd

from prodlib.errors import check_choice

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the folder inside the package; a checkout keeps it beside the package.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def catalogue() -> pd.DataFrame:
    """Return the kind, description, units and source of every data set, indexed by name."""
    return pd.read_csv(DATA / "catalogue.csv", index_col="name", keep_default_na=False)


def load(name: str) -> pd.DataFrame:
    """Return one of the data sets in `catalogue()`.

    The table's ``attrs`` hold its catalogue row, from which plots take their units.
    """
    known = catalogue()
    check_choice("name", name, list(known.index))
    table = pd.read_csv(DATA / f"{name}.csv")
    for column in table.filter(like="log10_").columns:
        table[column.removeprefix("log10_")] = 10 ** table.pop(column)
    table.attrs = {"name": name, **known.loc[name].to_dict()}
    return table


def printed(paper: str, table: str) -> pd.DataFrame:
    """Return a paper's table as printed, misprints included: ``printed("fox1971", "table4")``."""
    root = DATA / "printed"
    check_choice("paper", paper, sorted(path.name for path in root.iterdir() if path.is_dir()))
    check_choice("table", table, sorted(path.stem for path in (root / paper).glob("*.csv")))
    return pd.read_csv(root / paper / f"{table}.csv", comment="#")
