import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prodlib.errors import InputError
from prodlib.inputs.aspic import read_aspic
from prodlib.inputs.fisheries import read_catch_effort

FILES = Path(__file__).parent / "files"
SAMPLES = Path(__file__).parents[3] / "shared" / "samples"
RUN = FILES / "two_series.inp"


def changed(**lines):
    """Read our file with some lines, named line1 and so on, replaced."""
    text = [lines.get(f"line{n}", old) for n, old in enumerate(RUN.read_text().split("\n"), 1)]
    return read_aspic(io.BytesIO("\r\n".join(text).encode()))


def test_data_and_settings():
    fishery, settings = read_aspic(RUN)
    expected = read_catch_effort(FILES / "catch.csv", FILES / "cpue.csv")
    pd.testing.assert_frame_equal(fishery, expected)
    assert settings == {
        "m": 2.0,
        "dynamics": "continuous",
        "error": "log",
        "loss": "squares",
        "max_f": 4.0,
        "initial_depletion": 0.9,
        "start": {"msy": 2000, "b_inf": 20000},
        "bounds": {"msy": (500, 8000), "b_inf": (5000, 90000)},
        "weights": {"LL": 1.0, "Survey": 0.5},
    }
    assert fishery.attrs["replicates"] == 500


def test_read_catch_effort_knows_the_format_by_name_or_contents():
    for file in (RUN, io.BytesIO(RUN.read_bytes())):
        assert read_catch_effort(file).attrs["settings"] == read_aspic(RUN)[1]
    with pytest.raises(InputError, match="Give it alone"):
        read_catch_effort(FILES / "catch.csv", RUN)


def test_other_settings():
    fishery, settings = changed(line1="FIT", line3="'FOX' 'YLD' 'LAV'", line18="1, 1, 0, 1, 1")
    assert "replicates" not in fishery.attrs
    assert (settings["m"], settings["loss"], settings["initial_depletion"]) == (1, "absolute", None)
    assert settings["start"] == {"initial_depletion": 0.9, "msy": 2000}
    assert (settings["fixed"], settings["bounds"]) == ({"b_inf": 20000}, {"msy": (500, 8000)})


def test_the_penalty_does_nothing_when_depletion_is_fixed():
    assert changed(line11="1.0")[1] == read_aspic(RUN)[1]


def test_effort_becomes_an_index():
    fishery, _ = changed(line24="CE", line25="1998 0 0", line26="1999 50 200")
    np.testing.assert_equal(fishery.cpue_LL.to_numpy()[[0, 1, 5]], [np.nan, 4, np.nan])


def test_a_series_without_weight_gives_only_its_catch():
    fishery, settings = changed(line13="0 1")
    assert fishery.iloc[-1].to_dict() == {"year": 2005, "catch": 1640.25, "cpue": 330}
    assert "weights" not in settings


def test_series_with_one_title_stay_apart():
    assert changed(line33='"LL"')[1]["weights"] == {"LL": 1, "LL_2": 0.5}


@pytest.mark.parametrize(
    "lines, message",
    [
        ({"line1": "IRF"}, "line 1: the run type 'IRF' is not supported"),
        ({"line1": "ASPIC-V7"}, "ASPIC 7"),
        ({"line3": "GENFIT YLD SSE 25 75 50 8"}, "'GENFIT' is not supported.*m=None"),
        ({"line3": "GENGRID YLD SSE 40 60 5 8"}, "'GENGRID' is not supported"),
        ({"line3": "LOGISTIC EFT SSE"}, "'EFT' is not supported"),
        ({"line3": "LOGISTIC YLD MLE"}, "'MLE' is not supported"),
        ({"line11": "1", "line18": "1 1 1 1 1"}, "B1>K penalty"),
        ({"line18": "0 1 1 1 0"}, r"fixed q \(series 2\)"),
        *[({"line34": kind}, f"line 34.*'{kind}'") for kind in ["I0", "I2", "B0", "B1", "B2"]],
        ({"line13": "1"}, "line 13: expected 2 numbers for the weights"),
        ({"line15": "9000"}, "line 19: the guess of MSY, 9000, is not between"),
        ({"line15": "2,500.5"}, "line 15.*no commas"),
        ({"line14": "0,9"}, "line 14"),
        ({"line22": "7"}, "line 32.*beyond the 7 years"),
        ({"line22": "9"}, "line 33.*year 9 of series 'LL'"),
        ({"line22": "1e9"}, "from 1 to 1,000"),
        ({"line26": "1999 2.2 -1"}, "line 26: the catch of 'LL' in 1999"),
        ({"line26": "1999 2,2 1234"}, "line 26.*no commas"),
        ({"line26": "1999 0 1234"}, "year 1999.*cpue_LL is 0"),
        ({"line35": "1997 5"}, "line 35: found year 1997 where 1998 belongs"),
        ({"line42": ""}, "ends before year 8"),
    ],
)
def test_refusals(lines, message):
    with pytest.raises(InputError, match=message):
        changed(**lines)


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the samples are absent")
@pytest.mark.parametrize(
    "name, series, years, loss, depletion",
    [
        ("bet_run3", 1, 60, "absolute", 1),
        ("bet_run5", 1, 60, "squares", 1),
        ("albn_run6", 3, 82, "squares", 0.95),
    ],
)
def test_samples(name, series, years, loss, depletion):
    path = SAMPLES / f"aspic_{name}.inp"
    fishery, settings = read_aspic(path)
    blocks = [
        np.loadtxt(path, skiprows=24 + i * (years + 2), max_rows=years) for i in range(series)
    ]
    year, index, catch = np.array(blocks).T
    expected = np.c_[year[:, 0], catch.sum(axis=1), np.where(index < 0, np.nan, index)]
    np.testing.assert_allclose(fishery.to_numpy(), expected, rtol=1e-15)
    assert (settings["loss"], settings["initial_depletion"]) == (loss, depletion)
