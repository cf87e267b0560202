import numpy as np
import pytest
from scipy.integrate import solve_ivp

from prodlib.errors import InputError
from prodlib.model.stock import Stock
from prodlib.model.transient import biomass_after


@pytest.mark.parametrize("m", [0, 0.5, 1, 2, 6])
@pytest.mark.parametrize("effort", [0, 200, 400, 900])
def test_it_agrees_with_solve_ivp(m, effort):
    stock, time = Stock(100, 1000, m, 0.001), np.array([0, 0.3, 1, 5])

    def slope(_, biomass):
        return stock.production(biomass) - stock.q * effort * biomass

    expected = solve_ivp(slope, (0, 5), [700], t_eval=time, rtol=1e-10, atol=1e-10).y[0]
    np.testing.assert_allclose(biomass_after(stock, 700, effort, time), expected, rtol=1e-7)


def test_an_exhausted_stock_ends_at_zero():
    assert biomass_after(Stock(100, 1000, 4), 1000, 50, 1e4) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("bad", [(0, 1, 1), (1, -1, 1), (1, 1, np.nan), (1, [1, 2], [1, 2, 3])])
def test_bad_input_is_refused(bad):
    with pytest.raises(InputError):
        biomass_after(Stock(100, 1000), *bad)
