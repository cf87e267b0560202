"""PRODFIT against the equations of Fox (1975), typed as he wrote them in α, β and m."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prodlib.estimators.equilibrium import fit_equilibrium
from prodlib.inputs.datasets import load

SHRIMP, YELLOWFIN = load("shrimp"), load("yellowfin")
CASES = {
    "shrimp, weighted average": (SHRIMP, {"window": 4, "effort_before": 0}),
    "shrimp, plain average": (SHRIMP, {"window": 2, "averaging": "plain", "effort_before": 0}),
    "yellowfin": (YELLOWFIN, {"window": 3}),
}


@pytest.fixture(scope="module", params=[(c, e) for c in CASES for e in ("cpue", "proportional")])
def fit(request):
    case, error = request.param
    data, options = CASES[case]
    return fit_equilibrium(data, error=error, **options)


def parameters(fit):
    return fit.notation("fox1975").estimate[["alpha", "beta", "m"]]


def variability(fit):
    """Return V of eq. 24. A fixed m has no column in X, and a row and column of zeros in V."""
    alpha, beta, m = parameters(fit)
    rows = fit.table.dropna(subset="residual")
    f, observed = rows.averaged_effort.to_numpy(), rows.observed.to_numpy()
    base = alpha + beta * f
    predicted = base ** (1 / (m - 1))
    by_alpha = base ** ((2 - m) / (m - 1)) / (m - 1)
    by_m = -predicted * np.log(base) / (m - 1) ** 2
    p = 3 if fit.options["m"] is None else 2
    x = np.column_stack([by_alpha, f * by_alpha, by_m])[:, :p]
    w = predicted**-2 if fit.options["error"] == "proportional" else np.ones(len(f))
    s = w @ (observed - predicted) ** 2
    assert fit.criterion == pytest.approx(s, rel=1e-9)
    v = np.zeros((3, 3))
    v[:p, :p] = np.linalg.inv(x.T @ (w[:, None] * x)) * s / (len(f) - p)
    return v


def points(alpha, beta, m):
    """Return eqs 12 to 14 and 26, each with its derivatives by α, β and m."""
    f = (alpha - alpha * m) / (m * beta)
    u = (alpha / m) ** (1 / (m - 1))
    y, top = f * u, alpha ** (1 / (m - 1))
    return {
        "msy": (y, [y * m / (m - 1) / alpha, -y / beta, y * np.log(m / alpha) / (m - 1) ** 2]),
        "effort_msy": (
            f,
            [(1 / m - 1) / beta, -alpha / beta**2 * (1 / m - 1), -alpha / (beta * m**2)],
        ),
        "cpue_msy": (
            u,
            [u / (alpha * (m - 1)), 0, -u * (m * np.log(alpha / m) + m - 1) / (m * (m - 1) ** 2)],
        ),
        # The appendix leaves out Umax, which is eq. 11 at zero effort.
        "cpue_max": (top, [top / (alpha * (m - 1)), 0, -top * np.log(alpha) / (m - 1) ** 2]),
    }


@pytest.mark.parametrize("m", [None, 2, 0.5])
def test_variability_and_error_indices_of_the_parameters(fit, m):
    fit = fit.refit(m=m)
    table, variances = fit.notation("fox1975"), np.diag(variability(fit))
    np.testing.assert_allclose(table.variance, variances, rtol=1e-3)
    errors = 100 * np.sqrt(variances) / parameters(fit).abs()
    np.testing.assert_allclose(table.error_percent, errors, rtol=1e-3)


@pytest.mark.parametrize("m", [None, 2, 0.5])
def test_reference_points_and_their_covariance(fit, m):
    fit = fit.refit(m=m)
    expected = points(*parameters(fit))
    names = list(expected)
    values, gradients = map(np.array, zip(*expected.values(), strict=True))
    covariance = gradients @ variability(fit) @ gradients.T
    errors = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(fit.estimates[names], values, rtol=1e-9)
    np.testing.assert_allclose(fit.standard_errors[names], errors, rtol=1e-3)
    scale = np.outer(errors, errors)
    np.testing.assert_allclose(
        fit.covariance.loc[names, names] / scale, covariance / scale, atol=2e-3
    )
    derived = fit.derive(lambda p: {"yield": p["effort_msy"] * p["cpue_msy"]}).loc["yield"]
    assert derived.variance == pytest.approx(covariance[0, 0], rel=1e-3)
    assert derived.error_percent == pytest.approx(100 * errors[0] / values[0], rel=1e-3)


def three_q(fit):
    alpha, beta, m = parameters(fit)
    f = fit.data.effort.to_numpy()
    u = fit.data.get("cpue", fit.data.catch / fit.data.effort).to_numpy()
    n = len(u)
    change = (u[2:] - u[:-2]) / 2  # Eq. 19
    difference = (change / u[1:-1]).sum() / (
        (u[1:-1] ** (m - 1)).sum() / beta - (n - 2) * alpha / beta - f[1:-1].sum()
    )  # Eq. 18
    z = -alpha / beta - (f[:-1] + f[1:]) / 2  # Eq. 21
    ratio = (z * u[:-1] ** (1 - m) + 1 / beta) / (z * u[1:] ** (1 - m) + 1 / beta)
    q = np.abs(np.log(np.abs(ratio)) / (z * m - z))  # Eq. 22
    geometric = np.exp(np.log(q).sum() / (n - 1))  # Eq. 23
    return {"geometric": geometric, "arithmetic": q.sum() / (n - 1), "difference": difference}


@settings(max_examples=4, derandomize=True, deadline=None)
@given(m=st.floats(0.1, 0.95) | st.floats(1.05, 2.5))
def test_the_three_q_at_any_m(fit, m):
    fit = fit.refit(m=m)
    assert fit.catchability.to_dict() == pytest.approx(three_q(fit), rel=1e-7)


@pytest.mark.parametrize("m", [None, 0, 2])
def test_the_three_q_at_the_programs_own_m(fit, m):
    fit = fit.refit(m=m)
    assert fit.catchability.to_dict() == pytest.approx(three_q(fit), rel=1e-7)


def test_the_three_q_are_continuous_at_m_one(fit):
    below, above = (three_q(fit.refit(m=1 + step)) for step in (-1e-4, 1e-4))
    middle = {name: (below[name] + above[name]) / 2 for name in below}
    assert fit.refit(m=1).catchability.to_dict() == pytest.approx(middle, rel=1e-4)
