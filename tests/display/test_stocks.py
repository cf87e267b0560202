import numpy as np
import pytest

from prodlib.display.stocks import plot_curves, plot_fishery
from prodlib.display.style import figure
from prodlib.errors import InputError
from prodlib.inputs.datasets import load
from prodlib.model.stock import Stock


def test_a_fishery_is_drawn_in_year_order_with_its_units():
    data = load("yellowfin")
    catch, _, cpue = plot_fishery(data[::-1]).axes
    np.testing.assert_allclose(catch.lines[0].get_xydata(), data[["year", "catch"]])
    np.testing.assert_allclose(cpue.lines[0].get_ydata(), data.catch / data.effort)
    left, _ = plot_fishery(data, "effort").axes
    np.testing.assert_allclose(left.lines[0].get_xydata(), data[["effort", "catch"]])
    assert left.get_xlabel() == "Effort (boat days)"


@pytest.mark.parametrize("name", ["yellowfin", "halibut", "bigeye", "shrimp"])
def test_a_label_is_no_longer_than_its_panel_is_high(name):
    fig = plot_fishery(load(name))
    fig.draw_without_rendering()
    for ax in fig.axes:
        assert ax.yaxis.label.get_window_extent().height <= ax.get_window_extent().height


@pytest.mark.parametrize(
    ("curve", "top"), [("production", (500, 100)), ("cpue", (200, 0.5)), ("yield", (200, 100))]
)
def test_each_curve_passes_through_its_msy(curve, top):
    _, ax = figure()
    plot_curves(Stock(100, 1000, 2, 0.001), ax, curve)
    line, diamond = ax.lines
    np.testing.assert_allclose(diamond.get_xydata(), [top])
    assert np.interp(top[0], *line.get_data()) == pytest.approx(top[1], rel=1e-4)


def test_an_infinite_effort_at_msy_has_no_diamond():
    _, ax = figure()
    plot_curves({"$a$": Stock(100, 1000, 0)}, ax)
    assert [line.get_label() for line in ax.lines] == [r"\$a\$"]
    assert np.isfinite(ax.get_xlim()).all()


def test_what_is_not_a_stock_is_refused():
    with pytest.raises(InputError, match=r"fit\.stock"):
        plot_curves({"a": 1}, figure()[1])
