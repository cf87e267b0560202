import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_files import file, headed, positions

from prodlib.errors import InputError
from prodlib.inputs.fisheries import read_catch_effort

FILES = Path(__file__).parent / "files"
SAMPLES = Path(__file__).parents[3] / "shared" / "samples"


def jabba(catch, cpue, se):
    """Join JABBA's three files with pandas alone."""
    parts = [pd.read_csv(path, index_col="Year") for path in (catch, cpue, se)]
    parts = [parts[0].add_prefix("_"), parts[1].add_prefix("cpue_"), parts[2].add_prefix("se_")]
    return pd.concat(parts, axis=1).rename(columns={"_Catch": "catch"}).reset_index(names="year")


@pytest.mark.parametrize(
    "name, units",
    [
        ("plain.csv", [None, None]),
        ("spanish.csv", ["t", "días"]),
        ("french.tsv", ["t", "jours"]),
        ("r_table.txt", [None, None]),
        ("workbook.xlsx", ["t", "days"]),
    ],
)
def test_every_format_gives_the_same_fishery(name, units):
    fishery = read_catch_effort(FILES / name)
    pd.testing.assert_frame_equal(fishery, pd.read_csv(FILES / "plain.csv"), check_dtype=False)
    assert fishery.attrs["name"] == name
    assert [fishery.attrs.get("catch_unit"), fishery.attrs.get("effort_unit")] == units


@pytest.mark.parametrize(
    "header, expected",
    [
        ("Yr,Landings (t),Index", {"catch": 1, "cpue": 2}),
        ("ANO,Captura total,Esforço de pesca", {"catch": 1, "effort": 2}),
        ("Saison,Indice d'abondance,Prises", {"cpue": 1, "catch": 2}),
        ("Fishing year,Landings..t.,effort_days", {"catch": 1, "effort": 2}),
        ("year,Catch per unit effort,TotalCatch", {"cpue": 1, "catch": 2}),
        ("year,Catch (kg/day),Catch (t/yr)", {"cpue": 1, "catch": 2}),
        ("year,Catch/trip,Albacore catch,Harvest rate", {"cpue": 1, "catch": 2}),
        ("year,Catch LL,Catch PS,Total catch,Boat days", {"catch": 3, "effort": 4}),
        ("year,catch,CPUE,CPUE lower,log CPUE,CV,SE", {"catch": 1, "cpue": 2, "se": 6}),
        ("year,catch,cpue,se_cpue,catch_se", {"catch": 1, "cpue": 2, "se": 3}),
        ("year,catch,cpue1,cpue2", {"catch": 1, "cpue_1": 2, "cpue_2": 3}),
        ("year,catch,cpue_b_se,cpue_a,cpue_b", {"catch": 1, "se_b": 2, "cpue_a": 3, "cpue_b": 4}),
        ("year,catch,CPUE (LL),CPUE (PS)", {"catch": 1, "cpue_LL": 2, "cpue_PS": 3}),
        (",catch,effort", {"catch": 1, "effort": 2}),
    ],
)
def test_headers(header, expected):
    assert positions(read_catch_effort(headed(header))) == expected


@pytest.mark.parametrize(
    "header, message, columns, expected",
    [
        ("year,Landed,effort", "for catch.*'Landed'", {"catch": "landed"}, [1, 2]),
        ("year,Landed,effort,cpue", "for catch", {"catch": "Landed"}, [1, 2, 3]),
        ("t,catch,effort", "no column of years", {"year": "t"}, [1, 2]),
        ("year,Catch,Landings,effort", "'Catch' in .* or 'Landings'", {"catch": "Catch"}, [1, 3]),
        (
            "year,Landings,Sport catch,effort",
            "add them up",
            {"catch": ["Landings", "Sport catch"]},
            [3, 3],
        ),
        ("year,catch,cpue,cpue", "column 4", {"cpue": "cpue [column 4]"}, [1, 3]),
        ("year,catch,CPUE,Depth index,effort", "cpue could be", {"cpue": None}, [1, 4]),
        ("year,catch,Nominal CPUE,GLM CPUE", "cpue could be", {"cpue": "GLM CPUE"}, [1, 3]),
        ("year,catch,CPUE NW,CPUE SE", "or a second index", {"se": "CPUE SE"}, [1, 2, 3]),
    ],
)
def test_columns_settles_what_is_refused(header, message, columns, expected):
    with pytest.raises(InputError, match=message):
        read_catch_effort(headed(header))
    assert list(positions(read_catch_effort(headed(header), columns=columns)).values()) == expected


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"Landed": "catch"}, "they come first"),
        ({"catch": "Weight"}, "no such column.*'year', 'catch', 'effort'"),
        ({"year": "Jahr"}, "'Jahr' for year"),
        ({"catch": "catch", "effort": "catch"}, "a second time"),
        ({"effort": ["catch", "effort"]}, "Only catches"),
        ({"catch": 1}, "as text"),
        (["year"], "must map"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(InputError, match=message):
        read_catch_effort(FILES / "plain.csv", columns=columns)


@pytest.mark.parametrize(
    "rows, message",
    [
        ("1998,1,2\n1999,<5,2", r"stock.csv, row 3, column 'catch': '<5' is not a number"),
        ("1998,1,2\n\n1999,412,0", r"stock.csv, row 4 \(year 1999\): effort is 0"),
        ("1998,1,2\n1999,1,2\n1998,1,2", "rows 2 and 4: year 1998 appears twice"),
        ("1998,1,2\n2000,1,2", "year 1999 is missing"),
        ("1998,1,2\n,1,2", "row 3.*label it Total"),
        ("1998,1,2\n*1999,1,2", r"row 3.*'\*1999' is not a year"),
        ("1998,1,2\n1999,1,2\n2000,1,2\n\nyear,catch,effort,cpue\n1998,1,2,3", "row 6"),
        ("".join(f"{year},1,2\n" for year in range(1001)), "more than 1,000 years"),
    ],
)
def test_errors_name_the_place(rows, message):
    with pytest.raises(InputError, match=message):
        read_catch_effort(file("year,catch,effort\n" + rows))


def test_other_layouts_are_refused():
    with pytest.raises(InputError, match="Transpose"):
        read_catch_effort(file("Year,1998,1999,2000,2001\nCatch,1,2,3,4\nEffort,1,2,3,4\n"))
    with pytest.raises(InputError, match=r"'Catch \(LL\)' in .* or 'Catch \(PS\)'"):
        read_catch_effort(file("Year,Catch,,Effort\n,LL,PS,\n1998,1,2,3\n"))
    with pytest.raises(InputError, match="too large for the standard error of a logarithm"):
        read_catch_effort(file("year,catch,cpue,se\n1998,5,300,25\n"))


@pytest.mark.parametrize(
    "text",
    [
        '"catch" "effort"\n"1998" 1234 56\n',
        "Year  Total catch  Effort\n1998  1 234  56\n",
        "Year  Catch (t)  Effort\n1998 1234  56\n",
        "Effort,Catch,Year\ndays,t,\n56,1234,1998\n56,1234,Total\nFuente: INE, 2019\n",
    ],
)
def test_layouts(text):
    assert read_catch_effort(file(text)).to_numpy().tolist() == [[1998, 1234, 56]]


def test_notes():
    text = "year,catch,effort,price\n1999,0,-999,3\n1998,5,6,3\n2000,,,\nTotal,5,6,\n"
    fishery = read_catch_effort(file(text))
    np.testing.assert_equal(fishery.to_numpy(), [[1998, 5, 6], [1999, 0, np.nan]])
    notes = " ".join(fishery.attrs["notes"])
    for expected in ["row 5 (totals", "column 'price'", "took -999", "no data: 2000"]:
        assert expected in notes


def test_several_indices_in_one_file_or_three():
    paths = [FILES / f"{name}.csv" for name in ("catch", "cpue", "se")]
    for files in (paths, paths[::-1], [FILES / "indices.csv"]):
        pd.testing.assert_frame_equal(read_catch_effort(*files), jabba(*paths))


def test_files_are_joined_by_year_and_header_never_by_position():
    fishery = read_catch_effort(
        file("Year,Total\n1998,1\n1999,2\n2000,3\n", "catchSWO.csv"),
        file("Year;A;B\n2000;7;70\n1999;8;80\n", "cpueSWO.csv"),
        file("B,A,Year\n0.3,0.1,1999\n0.4,0.2,2000\n", "seSWO.csv"),
    ).set_index("year")
    assert fishery.loc[1999].to_dict() == {
        "catch": 2, "cpue_A": 8, "cpue_B": 80, "se_A": 0.1, "se_B": 0.3,
    }  # fmt: skip
    assert fishery.loc[1998].isna().sum() == 4


@pytest.mark.parametrize("header", ["Year,LL", "Year,CPUE", "Year,Index 1"])
@pytest.mark.parametrize("names", [("a.csv", "b.csv"), ("cpue.csv", "cpue_se.csv")])
def test_files_that_cannot_be_told_apart_are_refused(header, names):
    files = [
        headed("Year,Catch", "c.csv"),
        file(f"{header}\n1998,0.7\n1999,0.8\n", names[0]),
        headed(header, names[1]),
    ]
    with pytest.raises(InputError, match="columns="):
        read_catch_effort(*files)
    label = header.split(",")[1]
    for columns in (
        {"cpue": names[0], "se": f"data/{names[1]}"},
        {"cpue": f"{names[0]}:{label}", "se": f"{names[1]}:{label}"},
    ):
        fishery = read_catch_effort(*files, columns=columns)
        assert positions(fishery) == {"catch": 1, "cpue": 7, "se": 1}


def test_choosing_among_indices_keeps_their_standard_errors():
    paths = [FILES / f"{name}.csv" for name in ("se", "catch", "cpue")]
    fishery = read_catch_effort(*paths, columns={"cpue": "Survey"})
    assert fishery.iloc[-1].to_dict() == {"year": 2005, "catch": 1640.25, "cpue": 330, "se": 0.13}


def test_a_file_is_never_half_understood():
    catch = headed("Year,Catch", "catch.csv")
    with pytest.raises(InputError, match="whether 'JPN' in cpue.csv is cpue too"):
        read_catch_effort(catch, headed("Year,JPN,Survey index", "cpue.csv"))
    with pytest.raises(InputError, match="none of its headers is that of an index"):
        read_catch_effort(catch, headed("Year,A,B", "cpue.csv"), headed("Year,C,D", "se.csv"))


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the samples are absent")
def test_jabba_swordfish():
    paths = [SAMPLES / f"jabba_swordfish_{name}.csv" for name in ("catch", "cpue", "se")]
    pd.testing.assert_frame_equal(read_catch_effort(*paths), jabba(*paths))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    cents=st.lists(st.tuples(*[st.integers(1, 10**9)] * 2), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t "),
    marks=st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ", ", ",\u202f"]),
    places=st.integers(0, 3),
    year=st.sampled_from(["{0}", "{0}.0", "{0}/{1}", "{0}-06-30", "30/06/{0}"]),
    header=st.sampled_from(["Yr|Landings (t)|Effort", "AÑO|CAPTURA|ESFUERZO", "An|Prises|Effort"]),
    order=st.permutations(range(3)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Our stock, by year", ""]]),
)
def test_a_saved_table_comes_back_or_is_called_doubtful(
    cents, separator, marks, places, year, header, order, encoding, end, title
):
    values = np.array(cents) / 10**places
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    rows = [
        [year.format(1998 + i, 1999 + i), *(f"{v:,.{places}f}".translate(spelling) for v in pair)]
        for i, pair in enumerate(values)
    ]
    lines = [
        separator.join(f'"{row[i]}"' if separator in row[i] else row[i] for i in order)
        for row in [header.split("|"), *rows[::-1]]
    ]
    saved = file(end.join(title + lines), encoding=encoding)
    expected = np.c_[1998 + np.arange(len(values)), values]
    np.testing.assert_equal(read_catch_effort(saved, decimal=marks[0]).to_numpy(), expected)
    if separator == "," and marks[0] == "," and places in (0, 3):
        return  # where both readings fit, a file separated by commas has decimal points
    try:
        np.testing.assert_equal(read_catch_effort(saved).to_numpy(), expected)
    except InputError as error:
        assert places in (0, 3) and "Name the decimal mark" in str(error)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data):
    path = data.draw(
        st.sampled_from(["indices.csv", "spanish.csv", "r_table.txt", "two_series.inp"])
    )
    saved = (FILES / path).read_bytes()
    for _ in range(data.draw(st.integers(1, 4))):
        at, cut = data.draw(st.integers(0, len(saved))), data.draw(st.integers(0, 40))
        patch = data.draw(st.text(',;\t \n"#=-.0e(', max_size=3)).encode()
        saved = saved[:at] + patch + saved[at + cut :]
    try:
        fishery = read_catch_effort(io.BytesIO(saved))
    except InputError as error:
        assert "upload" in str(error)
    else:
        assert (fishery.year.diff().dropna() == 1).all()
