import dataclasses
import math

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from prodlib import InputError, Stock


@pytest.mark.parametrize("m", [0.2, 1, 1.5, 2, 8])
def test_reference_points_are_the_peaks_of_the_curves(m):
    stock = Stock(12, 100, m, 0.01)
    peak = minimize_scalar(lambda b: -oracles.growth(b, 12, 100, m), bounds=(0, 100))
    assert (stock.b_msy, stock.msy) == pytest.approx((peak.x, -peak.fun), rel=1e-5)
    assert stock.production(stock.b_msy) == pytest.approx(12)
    assert stock.equilibrium_yield(stock.effort_msy) == pytest.approx(12)
    assert stock.equilibrium_cpue(stock.effort_msy) == pytest.approx(stock.cpue_msy)
    assert (stock.equilibrium_yield(stock.effort_msy * np.array([0.99, 1.01])) < 12).all()


def test_gompertz_and_the_hyperbola_are_exact():
    gompertz, hyperbola = Stock(12, 100, 1), Stock(12, 100, 0)
    assert gompertz.b_msy == pytest.approx(100 / math.e, rel=1e-14)
    assert gompertz.production([0, 50]) == pytest.approx([0, 12 * math.e * 0.5 * math.log(2)])
    assert (hyperbola.b_msy, hyperbola.f_msy, hyperbola.effort_msy) == (0, math.inf, math.inf)
    assert hyperbola.production([0, 25, 100]) == pytest.approx([12, 9, 0])
    assert hyperbola.equilibrium_yield(1e9) == pytest.approx(12)


@pytest.mark.parametrize("m", [0, 0.5, 1, 2, 5])
def test_equilibrium_is_where_the_equation_settles(m):
    stock = Stock(40, 100, m, 0.01)
    biomass, _ = oracles.integrated([30] * 60, 40, 100, m, 0.01, 100)
    assert stock.equilibrium_biomass(30) == pytest.approx(biomass[-1])


def test_enough_effort_exhausts_the_stock():
    assert Stock(25, 100, 2).equilibrium_yield([1, 1.5, 1e9]).tolist() == [0, 0, 0]


def test_the_papers_notations():
    fox = Stock.from_notation("fox1971", H=5.6 / 1.4e8, K=5.6, m=2, q=7e-5)
    assert (fox.msy, fox.effort_msy) == pytest.approx((196e6, 40_000))
    bigeye = Stock.from_notation("venugopalan", r=6411.94, K=0.34, m=11.11)
    assert (bigeye.effort_msy, bigeye.msy) == pytest.approx((529.5, 143.8), abs=0.05)
    rivard = Stock.from_notation("rivard1978", m=1.33845e6, B_inf=3.4882e6, n=1.8, q=4.6e-6)
    assert rivard.effort_msy == pytest.approx(173_913, rel=1e-4)
    shrimp = Stock.from_notation("fox1975", alpha=0.3, beta=0.2, m=0.6)
    assert_allclose(shrimp.equilibrium_cpue(0.7), (0.3 + 0.2 * 0.7) ** (1 / (0.6 - 1)))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(["fox1971", "fox1975", "rivard1978", "venugopalan"]),
    st.floats(1e-3, 1e6),
    st.floats(0, 8).filter(lambda m: abs(m - 1) > 0.01),
    st.floats(1e-6, 1),
)
def test_every_notation_keeps_the_yield_curve(paper, msy, m, q):
    stock = Stock(msy, 7 * msy, m, q)
    again = Stock.from_notation(paper, **stock.notation(paper))
    effort = np.array([0.01, 0.1]) / q
    assert_allclose(again.equilibrium_yield(effort), stock.equilibrium_yield(effort), rtol=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Stock(-1, 100), "msy=-1"),
        (lambda: Stock(1, 100, m=math.nan), "m=nan"),
        (lambda: Stock(1, 100, m=80), "from 0 to 50"),
        (lambda: Stock(1, "100"), "b_inf='100'"),
        (lambda: Stock(1, 100).history([1, -2]), "effort, value 2"),
        (lambda: Stock(1, 100).history([1], subintervals=0), "subintervals=0"),
        (lambda: Stock(1, 100, 1).notation("fox1971"), "m = 1"),
        (lambda: Stock.from_notation("fox1975", alpha=1, m=2), "alpha, beta, m"),
        (lambda: Stock.from_notation("fox1975", alpha=1, beta=1, m=2), "msy"),
    ],
)
def test_impossible_values_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_stock_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Stock(1, 100).msy = 2
