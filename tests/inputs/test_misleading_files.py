"""Tables that a careless reader would read without complaint, and wrongly."""

import pytest
from small_files import file, headed, positions

from prodlib.errors import InputError
from prodlib.inputs.fisheries import read_catch_effort


@pytest.mark.parametrize(
    "header, expected",
    [
        ("Year,Catch,Effort index", {"catch": 1, "effort": 2}),
        ("Year,Catch,Effort,Catch index", {"catch": 1, "effort": 2}),
        ("Year,Catch,Effort,NAO index", {"catch": 1, "effort": 2}),
        ("Year,Catch,CPUE longline,Oceanic Niño Index,Recruitment index", {"catch": 1, "cpue": 2}),
        ("Year,Total allowable catch,Catch advice,By-catch,Landings,CPUE", {"catch": 4, "cpue": 5}),
        ("Année,Mises à terre,Indice d'abondance", {"catch": 1, "cpue": 2}),
    ],
)
def test_a_header_that_only_resembles_ours_is_not_taken_for_it(header, expected):
    assert positions(read_catch_effort(headed(header))) == expected


def test_a_part_of_the_catch_is_not_taken_for_the_whole():
    header = "Year,LL catch,PS,Total,CPUE"
    with pytest.raises(InputError, match="only a part of 'Total'"):
        read_catch_effort(headed(header))
    assert positions(read_catch_effort(headed(header), columns={"catch": "Total"}))["catch"] == 3


def test_catches_in_different_units_are_not_added():
    both = {"catch": ["LL", "PS"]}
    with pytest.raises(InputError, match="units differ"):
        read_catch_effort(headed("Year,LL (t),PS (kg),CPUE"), columns=both)
    for header in ("Year,LL (t),PS (T),CPUE", "Year,LL (Japan),PS (Spain),CPUE"):
        assert positions(read_catch_effort(headed(header), columns=both))["catch"] == 3


@pytest.mark.parametrize("second", ["Survey year", "Year", "timeI"])
def test_series_side_by_side_are_never_matched_by_row(second):
    def read(first_year):
        rows = f"1998,5,{first_year}.5,9\n1999,6,{first_year + 1}.5,8\n"
        return read_catch_effort(
            file(f"Year,Catch,{second},Index\n{rows}"), columns={"year": "Year"}
        )

    assert read(1998).cpue.tolist() == [9, 8]
    with pytest.raises(InputError, match="row 2: 'Year' is 1998 but .* is 1999"):
        read(1999)


def test_the_year_may_stand_in_the_lower_of_two_rows_of_headers():
    text = ",Captura,,CPUE,\nAño,LL,Total,JPN,ESP\n1998,1,2,3,4\n1999,1,2,3,4\n"
    fishery = read_catch_effort(file(text))
    assert fishery.iloc[0].to_dict() == {"year": 1998, "catch": 2, "cpue_JPN": 3, "cpue_ESP": 4}
    assert "catch_unit" not in fishery.attrs
    titled = file(",Albacore catch,\nYear,Tonnes,CPUE\n1998,1,2\n1999,3,4\n")
    assert read_catch_effort(titled, columns={"catch": "Tonnes"}).catch.tolist() == [1, 3]
    assert any("'CPUE (JPN)', 'CPUE (ESP)' as indices" in note for note in fishery.attrs["notes"])


@pytest.mark.parametrize(
    "text, message",
    [
        ("Year,Catch\n1998,1\n1999,2\n\nYear,CPUE\n1998,3\n1999,4\n", "row 5.*second table"),
        ("Year,Catch,CPUE\n98,1,2\n99,1,2\n00,1,2\n", "four digits"),
        ("Year,Catch,CPUE\n1998,1,\n1999,2,\n", "'CPUE' in stock.csv holds no numbers"),
        ("Year,Catch,CPUE\n1998,1 t,3\n1999,2 t,4\n", "'Catch' in stock.csv holds no numbers"),
    ],
)
def test_the_message_names_the_real_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_catch_effort(file(text))
