"""Every estimator gives the same errors for the same table."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import prodlib

YELLOWFIN = prodlib.load("yellowfin")
ESTIMATORS = [
    partial(prodlib.fit_transition, m=2),
    partial(prodlib.fit_equilibrium, window=2),
    prodlib.fit_yield_curve,
    partial(prodlib.fit_index, dynamics="annual"),
]


def changed(column, value):
    table = YELLOWFIN.astype({column: object})
    table.loc[table.year == 1950, column] = value
    return table


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (YELLOWFIN.head(2), "too few years"),
        (YELLOWFIN.head(0), "no rows"),
        (YELLOWFIN[YELLOWFIN.year != 1950], "year 1950 is missing"),
        (changed("year", 1949), "1949: this year is repeated"),
        (changed("year", 1950.5), "year is '1950.5'"),
        (changed("year", None), "year is empty"),
        (changed("catch", -3), "1950: catch is '-3', which is negative"),
        (changed("effort", "n/a"), "1950: effort is 'n/a', which is not a finite number"),
        (changed("effort", np.inf), "1950: effort is 'inf'"),
        (changed("catch", True), "1950: catch is 'True'"),
        (changed("effort", 0), "1950: effort is 0 but catch is 224810"),
        (YELLOWFIN.drop(columns="effort"), "no effort or cpue column"),
        (YELLOWFIN.rename(columns={"catch": "Catch"}), "no catch column.*'Catch'"),
        (pd.concat([YELLOWFIN, YELLOWFIN.catch], axis=1), "two columns called 'catch'"),
        (YELLOWFIN.assign(catch=0), "above 0|0 in every year"),
        ("catch.csv", "read_catch_effort"),
    ],
)
def test_bad_tables(estimator, table, message):
    with pytest.raises(prodlib.InputError, match=message):
        estimator(table)


@pytest.mark.parametrize("estimator", ESTIMATORS[:3])
def test_catch_with_unknown_effort(estimator):
    with pytest.raises(ValueError, match="1950: catch is 224810 but effort is unknown"):
        estimator(changed("effort", np.nan))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_form_of_one_table_gives_one_answer(estimator):
    expected = estimator(YELLOWFIN).estimates
    with_cpue = YELLOWFIN.assign(cpue=YELLOWFIN.catch / YELLOWFIN.effort)
    for table in (
        YELLOWFIN.sample(frac=1, random_state=0),
        YELLOWFIN.set_index("year"),
        YELLOWFIN.astype(str),
        YELLOWFIN.astype("Int64").assign(remark="x"),
        with_cpue,
        with_cpue.drop(columns="effort"),
    ):
        before = table.copy()
        pd.testing.assert_series_equal(estimator(table).estimates, expected, rtol=1e-4)
        pd.testing.assert_frame_equal(table, before)


def test_a_given_cpue_wins_and_a_disagreement_is_reported():
    doubled = YELLOWFIN.assign(cpue=2 * YELLOWFIN.catch / YELLOWFIN.effort)
    for estimator in ESTIMATORS[1::2]:
        ratio = estimator(doubled).estimates / estimator(YELLOWFIN).estimates
        assert ratio.cpue_max == pytest.approx(2, rel=1e-4)
    for estimator in ESTIMATORS[:3]:
        assert any("not catch ÷ effort" in text for text in estimator(doubled).warnings)


def test_every_data_set_says_what_kind_it_is():
    catalogue = prodlib.catalogue()
    assert set(catalogue.kind) == {"observed", "simulated", "reconstructed"}
    for name in catalogue.index:
        assert prodlib.load(name).attrs["source"] == catalogue.source[name] != ""
    assert prodlib.load("robson").tonnage[0] == pytest.approx(10**1.954)
    with pytest.raises(prodlib.InputError, match="'yellowfin'"):
        prodlib.load("yelowfin")
