"""The Kobe plot and the projection plot show the numbers that their results hold."""

import numpy as np
import pytest

from prodlib.analysis.projection import project
from prodlib.analysis.resampling import bootstrap
from prodlib.analysis.status import kobe
from prodlib.display.advice import percent, strategy_table
from prodlib.errors import InputError
from prodlib.estimators.index import fit_index
from prodlib.estimators.yield_curve import fit_yield_curve
from prodlib.inputs.datasets import load


@pytest.fixture(scope="module")
def draws():
    return bootstrap(fit_index(load("albacore").head(19), m=1.5), 100, seed=1)


def test_the_kobe_path_ends_at_the_estimates_and_the_quadrants_count_the_draws(draws):
    result, fit = kobe(draws), draws.fit
    np.testing.assert_allclose(result.path.loc[1985], fit.estimates[result.path.columns])
    opening = fit.table.set_index("year").biomass
    assert result.path.b_over_b_msy[1970] == pytest.approx(opening[1971] / fit.estimates.b_msy)
    b, f = draws.draws.b_over_b_msy, draws.draws.f_over_f_msy
    assert result.quadrants.to_dict() == {
        "neither": ((b > 1) & (f < 1)).mean(),
        "overfishing only": ((b > 1) & (f > 1)).mean(),
        "overfished only": ((b < 1) & (f < 1)).mean(),
        "overfished and overfishing": ((b < 1) & (f > 1)).mean(),
    }
    assert result.quadrants.max() < 1
    assert kobe(fit).quadrants is None and kobe(fit).path.equals(result.path)


def test_the_kobe_plot_names_each_quadrant_in_its_own_corner(draws):
    result = kobe(draws)
    [ax] = result.plot().axes
    corners = {tuple(np.round(text.get_position())): text.get_text() for text in ax.texts}
    assert corners[1, 1] == f"Overfishing only: {percent(result.quadrants['overfishing only'])}"
    assert corners[1, 0].startswith("Neither") and corners[0, 0].startswith("Overfished only:")
    assert any(np.array_equal(line.get_xydata(), result.path) for line in ax.lines)
    assert not any("%" in text.get_text() for text in kobe(draws.fit).plot().axes[0].texts)


def test_the_history_has_each_years_percentile_interval(draws):
    result, values = kobe(draws), draws.values
    in_1970 = values["fishing_mortality"][:, 3] / values["f_msy"]
    ends = [result.lower.f_over_f_msy[1970], result.upper.f_over_f_msy[1970]]
    np.testing.assert_allclose(ends, np.percentile(in_1970, [2.5, 97.5]))
    np.testing.assert_allclose(result.upper.loc[1985], draws.interval().upper[result.path.columns])
    for ax, name in zip(result.plot_history().axes, result.path, strict=True):
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.path[name])
        assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == result.upper[name].max()
    assert not kobe(draws.fit).plot_history().axes[0].collections


def test_no_kobe_plot_without_a_biomass_or_targets():
    with pytest.raises(InputError, match="fit_yield_curve"):
        kobe(fit_yield_curve(load("yellowfin")))
    with pytest.raises(InputError, match="m = 0"):
        kobe(fit_index(load("albacore"), m=0))


@pytest.mark.parametrize(
    "quantity", ["catch", "fishing_mortality", "b_end", "b_over_b_msy", "f_over_f_msy"]
)
def test_the_projection_plot_draws_the_medians(draws, quantity):
    result = project(draws, catch={r"$\bad$": 10, "_b": 30})
    fig = result.plot(quantity)
    fig.draw_without_rendering()
    _, *futures = fig.axes[0].lines[:3]
    assert [line.get_xdata()[-1] for line in futures] == [1995, 1995]
    medians = result.table(quantity, "median")
    np.testing.assert_array_equal([line.get_ydata()[1:] for line in futures], medians)
    assert len(fig.legends[0].texts) == len(fig.axes[0].collections) == 2


def test_a_long_table_keeps_its_last_year_and_rounds_nothing_to_certainty(draws):
    table, *_ = strategy_table(project(draws, catch=10, years=25))
    assert table.columns[-1] == 2010 and len(table.columns) <= 10
    assert [percent(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
