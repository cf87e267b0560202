import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from prodlib.model.runge_kutta import under_rates
from prodlib.model.stock import Stock

EFFORT = np.array([0.1, 0.4, 0.9, 0.0, 0.5, 0.2])


def slopes_of(stock, catchability=lambda date: 1.0):
    def slopes(biomass, effort, date):
        catch = catchability(date) * effort * biomass
        return stock.production(biomass) - catch, catch

    return slopes


@settings(derandomize=True, deadline=None, max_examples=15)
@given(m=st.floats(0, 4), msy=st.floats(2, 20), b0=st.floats(20, 130))
def test_the_usual_model_follows_its_exact_solution(m, msy, b0):
    stock = Stock(msy, 100, m, b0=b0)
    ours = under_rates(slopes_of(stock), EFFORT, np.array(b0), 1, 16)
    exact = stock.history(EFFORT)
    for name in ("biomass", "mean_biomass", "catch", "fishing_mortality"):
        assert_allclose(getattr(ours, name), getattr(exact, name), rtol=1e-5)


def test_growing_catchability_follows_solve_ivp_to_fourth_order():
    slopes = slopes_of(Stock(20, 100, 1.5), lambda date: 1.1 ** (date - 1990))
    biomass, catches = 90.0, []
    for year, effort in enumerate(EFFORT, 1990):
        biomass, catch = solve_ivp(
            lambda t, y, f=effort: slopes(y[0], f, t),
            (year, year + 1),
            [biomass, 0],
            rtol=1e-12,
            atol=1e-12,
        ).y[:, -1]
        catches.append(catch)
    coarse, fine = (
        np.abs(under_rates(slopes, EFFORT, np.array(90.0), 1990, steps).catch - catches).max()
        for steps in (8, 16)
    )
    assert fine < 1e-4
    assert 14 < coarse / fine < 19


def test_every_date_lies_in_the_year_being_fished():
    stock = Stock(20, 100)
    by_year = slopes_of(stock, lambda date: EFFORT[int(date) - 1990])
    ours = under_rates(by_year, np.ones(6), np.array(100.0), 1990, 16)
    assert_allclose(ours.catch, stock.history(EFFORT).catch, rtol=1e-5)


def test_a_batch_is_its_members_one_by_one():
    slopes, starts = slopes_of(Stock(20, 100)), np.array([[30.0, 60.0], [90.0, 120.0]])
    batch = under_rates(slopes, np.stack([EFFORT, EFFORT / 2]), starts, 1, 2)
    assert_allclose(batch.catch[0, 1], under_rates(slopes, EFFORT / 2, starts[0, 1], 1, 2).catch)
