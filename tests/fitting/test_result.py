"""What holds for the Fit of every estimator."""

import dataclasses
import json
import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import prodlib

YELLOWFIN = prodlib.load("yellowfin")
ESTIMATORS = [
    *(partial(prodlib.fit_transition, error=e) for e in ("catch", "log", "proportional", "gamma")),
    partial(prodlib.fit_transition, error="cpue", m=2.2, subintervals=5),
    partial(prodlib.fit_transition, constrained=True, ar1="ml"),
    partial(prodlib.fit_equilibrium, window=3),
    partial(prodlib.fit_equilibrium, window=3, error="cpue"),
    partial(prodlib.fit_yield_curve, ar1="conditional"),
    prodlib.fit_index,
    partial(prodlib.fit_index, dynamics="annual", initial_depletion=None, error="cpue"),
]
#: The powers of the units of catch and of effort in each estimate.
UNITS = dict.fromkeys(["msy", "b_inf", "b0", "b_msy"], (1, 0)) | {
    "q": (0, -1),
    "effort_msy": (0, 1),
    "cpue_msy": (1, -1),
    "cpue_max": (1, -1),
}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_units_change_only_the_units(estimator):
    fit = estimator(YELLOWFIN)
    for units in [(1e6, 1), (1e-6, 1), (1, 1e6), (1e6, 1e-6)]:
        table = YELLOWFIN.assign(
            catch=YELLOWFIN.catch * units[0], effort=YELLOWFIN.effort * units[1]
        )
        other = estimator(table)
        factor = [np.prod(np.power(units, UNITS.get(name, (0, 0)))) for name in fit.estimates.index]
        assert_allclose(other.estimates / factor, fit.estimates, rtol=1e-4)
        assert_allclose(other.standard_errors / factor, fit.standard_errors, rtol=1e-3)
        assert len(other.warnings) == len(fit.warnings)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_parts_of_a_fit_agree(estimator):
    fit = estimator(YELLOWFIN)
    assert_allclose(np.sqrt(np.diag(fit.covariance)), fit.standard_errors)
    assert fit.mse == pytest.approx(fit.criterion / fit.dof)
    if "rho" not in fit.estimates:
        assert (fit.table.residual**2).sum() == pytest.approx(fit.criterion)
    assert fit.stock.effort_msy == pytest.approx(fit.estimates.effort_msy)
    assert fit.equilibrium(fit.estimates.effort_msy).catch[0] == pytest.approx(fit.estimates.msy)
    assert fit.path.criterion.iloc[-1] == pytest.approx(fit.criterion)
    assert fit.path.criterion.is_monotonic_decreasing
    assert fit.refit(start=fit.estimates).criterion == pytest.approx(fit.criterion)
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.criterion = 0


def test_to_dict_is_strict_json_even_when_an_estimate_is_infinite():
    fit = prodlib.fit_equilibrium(YELLOWFIN, window=np.full(34, 3), m=0)
    stored = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert stored["format_version"] == 1
    assert stored["estimates"]["effort_msy"] is None
    assert stored["estimates"]["msy"] == fit.estimates.msy
    assert stored["warnings"] == list(fit.warnings) != []
    assert stored["table"][0]["predicted"] is None


def test_every_view_puts_the_warnings_first_and_keeps_text_as_text():
    table = YELLOWFIN.copy()
    table.attrs = {"name": "<script>x</script>", "catch_unit": r"$\bad{$"}
    fit = prodlib.fit_transition(table, error="cpue")
    assert fit.summary().startswith("Warning: The data do not determine")
    html = fit._repr_html_()
    assert html.index("Warning") < html.index("<table") and "<script>" not in html
    figure = fit.plot()
    figure.draw_without_rendering()
    assert "Warning" in figure.texts[1].get_text()


def test_the_plot_draws_the_tables_numbers():
    fit = prodlib.fit_transition(YELLOWFIN, m=2)
    observed, fitted = fit.plot().axes[0].lines
    assert_allclose(observed.get_ydata(), YELLOWFIN.catch)
    assert_allclose(fitted.get_ydata(), fit.table.predicted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": "normal"}, "error='normal'.*'gamma'"),
        ({"m": -1}, "m=-1"),
        ({"m": ()}, "no values"),
        ({"m": "2"}, "m='2'"),
        ({"subintervals": 2.5}, "subintervals=2.5"),
        ({"ar1": True}, "ar1=True"),
        ({"constrained": "yes"}, "constrained='yes'"),
        ({"start": {"K": 1}}, "no 'K'"),
        ({"start": {"q": -1}}, "start: q=-1"),
        ({"start": {"m": 1}, "m": 2}, "m is fixed"),
        ({"priors": {"m": (2, 1)}, "m": 2}, "does not estimate 'm'"),
        ({"priors": {"m": 2}}, r"\(mean, sd\)"),
        ({"priors": {"m": (2, 0)}}, "SD of m"),
        ({"priors": {"cpue_max": (9, 1)}, "constrained": True}, "does not estimate 'cpue_max'"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(prodlib.InputError, match=message):
        prodlib.fit_transition(YELLOWFIN, **options)
