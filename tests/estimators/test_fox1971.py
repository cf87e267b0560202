"""What the yellowfin fits show beyond Fox's (1971) printed tables, which the ledger checks."""

from functools import partial

import numpy as np
import pytest

import prodlib
from prodlib import fit_transition

YELLOWFIN = prodlib.load("yellowfin")


@pytest.mark.parametrize(("error", "m"), [("catch", 1.4), ("cpue", 1.9), ("log", 1.6)])
def test_with_one_subinterval_a_far_larger_q_fits_as_well(error, m):
    fit = fit_transition(YELLOWFIN, error=error, m=m, subintervals=1, start={"q": 2e-4})
    table = prodlib.profile(fit, "q").table
    assert table.value.iloc[-1] > 1e-3
    assert table.criterion.iloc[-1] == pytest.approx(fit.criterion, rel=1e-4)


def test_the_slow_stocks_have_a_small_m_and_an_optimum_beyond_the_data():
    slow = fit_transition(YELLOWFIN, error="cpue").estimates
    assert (round(slow.m, 2), round(slow.effort_msy / YELLOWFIN.effort.max())) == (0.09, 7)
    assert 4e-6 < slow.q < 5e-6
    assert fit_transition(YELLOWFIN).rivals.m.round(2).tolist() == [0.27]


def test_model_3s_residuals_average_minus_their_mean_square():
    # Scaling every prediction is one of the fit's freedoms, so at the minimum Σ e (1 + e) = 0.
    e = fit_transition(YELLOWFIN, error="proportional").table.residual
    assert e.mean() == pytest.approx(-(e**2).mean(), rel=1e-3)


def test_model_3_runs_high_model_2_low_and_gamma_neither():
    stock = prodlib.Stock(1.33845e6, 3.4882e6, 1.8, 4.6e-6, 3.48e6)
    effort = prodlib.load("rivard_bledsoe").effort
    simulator = partial(prodlib.simulate, stock, effort, sigma=0.2, error="proportional")
    expected = {"proportional": 0.031, "log": -0.019, "gamma": -0.003}
    estimators = {error: partial(fit_transition, error=error) for error in expected}
    fits = prodlib.monte_carlo(simulator, estimators, 400, seed=1971).fits
    miss = fits.pivot(index="replicate", columns="estimator", values="msy") / stock.msy - 1
    # A median's standard error, were the middle of the distribution normal.
    standard_error = 1.253 * (miss.quantile(0.75) - miss.quantile(0.25)) / 1.349 / np.sqrt(400)
    for error, median in expected.items():
        assert miss[error].median() == pytest.approx(median, abs=3 * standard_error[error])
    # Gaps within a replicate are far sharper. Five parameters leave 15/20 of σ² in the residuals.
    gap, variance = miss.sub(miss.gamma, axis=0).median(), 0.2**2 * 15 / 20
    assert [gap.proportional, gap.log] == pytest.approx([variance, -variance / 2], rel=0.15)
