from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from prodlib.errors import InputError
from prodlib.inputs.datasets import load
from prodlib.simulation.shrimp import ShrimpStock

STOCK = ShrimpStock()
stocks = st.builds(ShrimpStock, st.floats(0.1, 1e6), st.floats(0.05, 2), st.floats(0.3, 0.999))


def test_the_calibration_gives_the_defaults():
    assert astuple(ShrimpStock.calibrate()) == pytest.approx(astuple(STOCK), rel=2e-4)


def test_it_matches_the_paper_within_two_percent():
    ours = STOCK.msy, STOCK.cpue_max, STOCK.effort_msy
    assert ours == pytest.approx((5.60, 17.96, 1.02), rel=0.02)
    history = load("shrimp")
    fishery = STOCK.fishery(history.effort)
    assert list(fishery) == list(history)
    np.testing.assert_allclose(fishery, history, rtol=0.02)


def test_it_dies_out_at_effort_two():
    assert not STOCK.equilibrium_yield([2, 50, 1e4]).any()
    cpue = STOCK.fishery([2.0] * 100).cpue
    assert cpue.iloc[-1] < 1e-4 * STOCK.cpue_max
    assert cpue.iloc[-1] < cpue.iloc[-20] / 2


def test_the_years_agree_with_numerical_integration():
    stock, effort = ShrimpStock(10, 0.4, 0.7), [0, 0.5, 1.5, 0.2, 0, 0.9, 0.9, 0.3]
    classes = 10 * 0.4 / (1 - np.exp(-1.6)) * np.exp(-0.4 * np.arange(4))
    recruits, females = [classes[0]], classes[2:].sum() * np.exp(-0.4)
    catches = []
    for year, f in enumerate(effort):
        end = solve_ivp(
            lambda _, y, f=f: np.r_[-(0.4 + f) * y[:4], f * y[:4].sum()],
            (0, 1),
            np.r_[classes, 0],
            rtol=1e-10,
            atol=1e-12,
        ).y[:, -1]
        s = end[2:4].sum() / females
        recruits.append(recruits[0] * 4 * 0.7 * s / (1 - 0.7 + (5 * 0.7 - 1) * s))
        classes = np.r_[recruits[year], end[:3]]
        catches.append(end[4])
    np.testing.assert_allclose(stock.fishery(effort).catch, catches, rtol=1e-7)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(stocks, st.floats(0, 1.2))
def test_a_steady_effort_leads_to_the_equilibrium(stock, share):
    effort = share * stock.effort_msy
    last = stock.fishery([effort] * 400).iloc[-1]
    assert last.cpue == pytest.approx(stock.equilibrium_cpue(effort), rel=1e-5)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(stocks)
def test_no_effort_yields_more_than_msy(stock):
    best = stock.equilibrium_yield(np.linspace(0, 3, 30_001)).max()
    assert stock.msy * (1 - 1e-5) < best <= stock.msy * (1 + 1e-12)


def test_random_recruitment_is_seeded_and_keeps_its_mean():
    one, two = (STOCK.fishery([0] * 3000, recruitment_sigma=0.4, seed=1).cpue for _ in range(2))
    assert one.equals(two)
    assert one.mean() == pytest.approx(STOCK.cpue_max, rel=0.03)
    assert 0.15 < one.std() / one.mean() < 0.3  # Four classes share the shocks.


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ShrimpStock(steepness=1), "steepness=1"),
        (lambda: ShrimpStock(loss=-0.1), "loss=-0.1"),
        (lambda: ShrimpStock(cpue_max=np.nan), "cpue_max=nan"),
        (lambda: STOCK.fishery([1, -1]), "effort, value 2"),
        (lambda: STOCK.fishery(1), "one value for each year"),
        (lambda: STOCK.fishery([[1, 2]]), "not a table"),
        (lambda: STOCK.fishery([1], recruitment_sigma=-1), "recruitment_sigma"),
        (lambda: STOCK.equilibrium_yield(np.nan), "effort, value 1"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
