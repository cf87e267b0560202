"""Whether a fit's residuals behave as least squares assumes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from prodlib.analysis.views import Viewed, check_fit
from prodlib.arrays import FloatArray
from prodlib.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Viewed):
    """The result of `diagnose`.

    Attributes
    ----------
    tests : DataFrame
        A column for the ``residuals`` and, with correlated errors, one for the ``innovations``;
        with several indices, such columns for each. The rows are ``n``, ``mean``, ``mse`` (the sum
        of squares over its degrees of freedom), ``runs`` of one sign with ``runs_z`` and
        ``runs_p``, ``durbin_watson``, the ``lag1`` correlation, ``shapiro_wilk`` and
        ``shapiro_wilk_p``, and ``variance_chi2`` and ``variance_p``. A test that too few or equal
        residuals do not allow is blank.
    warnings : tuple of str
        The fit's own, and then the assumptions that fail at the 5% level.
    """

    tests: pd.DataFrame
    warnings: tuple[str, ...]
    fit: Fit

    def shown(self) -> pd.DataFrame:
        return self.tests

    def plot(self) -> Figure:
        """Draw the four residual plots of Fox (1971, Figure 3)."""
        from prodlib.display.fits import plot_residuals

        return plot_residuals(self.fit)


def _runs(e: FloatArray) -> dict[str, float]:
    """Wald and Wolfowitz's test, two-sided: the normal approximation, corrected for continuity."""
    signs = e[e != 0] > 0
    n, pairs = np.float64(len(signs)), 2 * signs.sum() * (~signs).sum()
    runs = 1 + np.count_nonzero(np.diff(signs))
    excess = runs - 1 - pairs / n
    variance = pairs * (pairs - n) / (n**2 * (n - 1))
    z = np.sign(excess) * max(abs(excess) - 0.5, 0) / np.sqrt(variance)
    return {"runs": runs, "runs_z": z, "runs_p": 2 * stats.norm.sf(abs(z))}


@np.errstate(all="ignore")
def _tests(e: FloatArray, predicted: FloatArray, used: float) -> dict[str, float]:
    n, squares = len(e), np.vecdot(e, e)
    varied = n > 2 and np.ptp(e) > 0
    w, normal = stats.shapiro(e / e.std()) if varied else (np.nan, np.nan)
    # Koenker's form of the Breusch-Pagan test, against the predicted value.
    chi2 = n * np.corrcoef(e**2, predicted)[0, 1] ** 2 if varied else np.nan
    return {
        "n": n,
        "mean": e.mean(),
        "mse": squares / (n - used),
        **_runs(e),
        "durbin_watson": (np.diff(e) ** 2).sum() / squares,
        "lag1": np.vecdot(e[1:], e[:-1]) / squares,
        "shapiro_wilk": w,
        "shapiro_wilk_p": normal,
        "variance_chi2": chi2,
        "variance_p": stats.chi2.sf(chi2, 1),
    }


_FINDINGS = {
    "runs_p": "are not independent (runs test, p = {:.2g}), so standard errors are unreliable. "
    "Look for a trend{remedy}.",
    "shapiro_wilk_p": "are not normal (Shapiro-Wilk, p = {:.2g}). Look for an outlying year.",
    "variance_p": "change in size with the prediction (p = {:.2g}). {other}.",
}


def _out_of_equilibrium(table: pd.DataFrame) -> Iterator[str]:
    """Yield the signs that the stock lags behind its effort, which an equilibrium fit ignores."""
    effort = table.effort.dropna()
    smooth = effort.rolling(3, min_periods=1).mean()
    rise = (effort - effort.shift().ewm(span=5).mean()) / (effort + smooth)
    pairs = pd.concat([rise, table.residual], axis=1).dropna()
    advice = "msy and effort_msy may then be too high. Compare fit_transition."
    if (smooth >= 0.75 * smooth.cummax()).all() and smooth.iloc[-1] > 1.5 * smooth.iloc[0]:
        yield f"Effort never fell far for long, so the fit would hide a lag in the stock; {advice}"
    elif len(pairs) > 3 and (pairs.nunique() > 1).all():
        test = stats.spearmanr(*pairs.to_numpy().T, alternative="greater")
        if test.pvalue < 0.05:
            yield (
                f"The residuals are high after effort rises (p = {test.pvalue:.2g}), as when a "
                f"stock lags behind its effort; {advice}"
            )


def diagnose(fit: Fit) -> Diagnosis:
    """Test a fit's residuals for independence, normality and constant variance.

    Residuals are taken in year order, across any gaps. With correlated errors it is the
    innovations that should pass, and the warnings are about them. A fit that assumes equilibrium
    is also checked for a stock that lags behind its effort.
    """
    table = check_fit(fit, "diagnose").table
    several = "series" in table
    kinds = [kind for kind in ("residual", "innovation") if kind in table]
    columns, findings = {}, []
    can_correlate = fit.options.get("ar1", "") is None and fit.problem.loss == "squares"
    remedy = ", or allow for correlation with ar1='ml'" * can_correlate
    other = "Try another error model"
    if "error" not in fit.options:
        other = "This method has no other error model, so compare fit_equilibrium"
    for series, rows in table.groupby("series", sort=False) if several else [("", table)]:
        for kind in kinds:
            known = rows.dropna(subset=kind)
            # Each series bears its share of the parameters.
            used = len(fit.problem.estimated) * len(known) / table[kind].count()
            result = _tests(known[kind].to_numpy(), known.predicted.to_numpy(), used)
            label = f"{kind}s of {series}" if several else f"{kind}s"
            columns[label] = result
        findings += [
            f"The {label} {text.format(result[test], remedy=remedy, other=other)}"
            for test, text in _FINDINGS.items()
            if result[test] < 0.05
        ]
    if "effort" in table and "biomass" not in table and fit.options.get("averaging") != "none":
        findings += _out_of_equilibrium(table)
    return Diagnosis(pd.DataFrame(columns), (*fit.warnings, *findings), fit)
