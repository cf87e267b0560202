"""Where a stock stands against its reference points: the numbers of a Kobe plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from prodlib.analysis.resampling import Bootstrap
from prodlib.analysis.views import Viewed
from prodlib.arrays import FloatArray, Values
from prodlib.errors import InputError
from prodlib.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_TARGETS = (
    "At m = 0, b_msy is 0 and f_msy is infinite, so any stock would meet both. Refit with m=1 or "
    "m=2 to judge it against them."
)
#: The Kobe plot's quadrants, by whether B > B_MSY and whether F < F_MSY.
QUADRANTS = {
    (True, True): "neither",
    (True, False): "overfishing only",
    (False, True): "overfished only",
    (False, False): "overfished and overfishing",
}


def stocks(source: Any, analysis: str) -> tuple[Fit, Values, tuple[str, ...]]:
    """Return the fit, its quantities stacked above those of any bootstrap draws, and warnings."""
    fit = source.fit if isinstance(source, Bootstrap) else source
    if not isinstance(fit, Fit):
        raise InputError(
            f"{analysis} needs a Fit or a Bootstrap, not a {type(fit).__name__}. Give it the "
            "result of fit_index or fit_transition, or of bootstrap."
        )
    if "biomass" not in fit.values:
        raise InputError(
            f"{analysis} needs a biomass through time, which {fit.estimator.__name__} does not "
            "estimate: it takes every year to be at equilibrium. Use fit_index or fit_transition."
        )
    values = {name: array[None] for name, array in fit.values.items()}
    if source is fit:
        return fit, values, fit.warnings
    values = {n: np.concatenate([values[n], v]) for n, v in source.values.items() if n in values}
    flat = int((values["m"][1:] == 0).sum())
    note = (
        f"{flat} of {len(source.draws)} draws have m = 0, where b_msy is 0 and f_msy is infinite. "
        "They meet both targets, and so flatter the probabilities. Compare a fit with m=1."
    )
    return fit, values, (*source.warnings, *[note] * bool(flat and fit.estimates["m"] > 0))


@np.errstate(divide="ignore", invalid="ignore")
def ratios(values: Values, biomass: FloatArray, f: FloatArray) -> Values:
    """Return histories (..., stocks, years) as multiples of each stock's reference points."""
    b_msy, f_msy = values["b_msy"][:, None], values["f_msy"][:, None]
    return {"b_over_b_msy": np.where(b_msy > 0, biomass / b_msy, np.inf), "f_over_f_msy": f / f_msy}


def spread(draws: FloatArray, level: float, axis: int) -> Values:
    """Return the ``median`` of some draws, and their interval's ``lower`` and ``upper`` end."""
    shares = {"median": 0.5, "lower": 0.5 - level / 2, "upper": 0.5 + level / 2}
    # Interpolating between infinite ratios would give NaN.
    ends = np.quantile(np.minimum(draws, 1e300), list(shares.values()), axis=axis)
    return dict(zip(shares, np.where(ends > 1e250, np.inf, ends), strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Kobe(Viewed):
    """The result of `kobe`.

    Attributes
    ----------
    path : DataFrame
        By year, ``b_over_b_msy`` at the end of the year and ``f_over_f_msy`` during it. The last
        row is the fit's estimates.
    lower, upper : DataFrame or None
        The bootstrap's 95% percentile interval about `path`.
    draws : DataFrame or None
        The last year's two ratios in each bootstrap draw.
    quadrants : Series or None
        The share of draws that are "overfished only" (B ≤ B_MSY), under "overfishing only"
        (F ≥ F_MSY), "overfished and overfishing", or "neither".
    """

    path: pd.DataFrame
    warnings: tuple[str, ...]
    lower: pd.DataFrame | None = None
    upper: pd.DataFrame | None = None
    draws: pd.DataFrame | None = None
    quadrants: pd.Series | None = None

    def shown(self) -> pd.DataFrame:
        return self.path.tail(1) if self.quadrants is None else self.quadrants.to_frame()

    def plot(self) -> Figure:
        """Draw the stock's path through the four quadrants, and the draws of its last year."""
        from prodlib.display.advice import plot_kobe

        return plot_kobe(self)

    def plot_history(self) -> Figure:
        """Draw the two ratios by year, with their intervals."""
        from prodlib.display.advice import plot_history

        return plot_history(self)


def kobe(source: Fit | Bootstrap) -> Kobe:
    """Trace a stock's biomass and fishing mortality against B_MSY and F_MSY.

    Parameters
    ----------
    source : Fit or Bootstrap
        Of `fit_index` or `fit_transition`. A bootstrap adds the uncertainty of the last year.
    """
    fit, values, warnings = stocks(source, "kobe")
    if fit.estimates["m"] == 0:
        raise InputError(NO_TARGETS)
    both = ratios(values, values["biomass"][:, 1:], values["fishing_mortality"])
    path = pd.DataFrame({name: array[0] for name, array in both.items()}, fit.data.year)
    if not isinstance(source, Bootstrap):
        return Kobe(path, warnings)
    ends = {name: spread(array[1:], 0.95, axis=0) for name, array in both.items()}
    lower, upper = (
        pd.DataFrame({name: ends[name][end] for name in both}, path.index)
        for end in ("lower", "upper")
    )
    draws = pd.DataFrame({name: array[1:, -1] for name, array in both.items()}, source.draws.index)
    high, low = draws.b_over_b_msy > 1, draws.f_over_f_msy < 1
    shares = {name: ((high == b) & (low == f)).mean() for (b, f), name in QUADRANTS.items()}
    return Kobe(path, warnings, lower, upper, draws, pd.Series(shares, name="probability"))
