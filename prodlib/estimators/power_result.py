"""The result of `fishing_power`."""

from __future__ import annotations

import html
import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from prodlib.arrays import FloatArray
from prodlib.errors import InputError
from prodlib.estimators.power_anova import HYPOTHESES, type_weights
from prodlib.estimators.power_design import Regression
from prodlib.inputs.trips import catch_and_effort, labels, listing, numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from prodlib.display.tables import Table

_MOST_SHOWN = 30


@dataclass(frozen=True, eq=False, repr=False)
class FishingPower:
    """The relative fishing powers of a fleet, as returned by `fishing_power`.

    Attributes
    ----------
    power : Series
        Each vessel's catch rate as a multiple of the standard's in the same location.
    covariance : DataFrame
        The covariance of the log powers, in the chosen `base`.
    anova : DataFrame
        One row a hypothesis, each tested with the other effects in the model, so that the sums of
        squares need not add up. ``explained`` is a fraction of the total sum of squares. The row
        ``tonnage`` tests the *departure* from power proportional to tonnage, and its ``explained``
        is what proportionality explains (negative if it does worse than equal powers).
        ``interaction`` is tested against the scatter of repeated trips.
    criterion : float
        The residual sum of squares of the log catch rates.
    degrees_of_freedom : int
        Those of the residuals. With none, standard errors, intervals and tests are NaN.
    residuals : Series
        Observed less fitted log catch rates, by vessel and location.
    standard : label or None
        The vessel of power 1, or None if the effects sum to zero.
    base : float
        The base of the logarithms.
    warnings : tuple of str
        Why the result should not be trusted; empty for a sound one.
    """

    power: pd.Series
    covariance: pd.DataFrame
    anova: pd.DataFrame
    criterion: float
    degrees_of_freedom: int
    residuals: pd.Series
    standard: Hashable | None
    base: float
    warnings: tuple[str, ...]
    _regression: Regression = field(kw_only=True)
    _trips: pd.DataFrame = field(kw_only=True)

    @property
    def mse(self) -> float:
        """The estimated variance of one log catch rate."""
        return float(self.anova.mean_square["residual"])

    @property
    def standard_errors(self) -> pd.Series:
        """The standard error of each power, by the delta method. `interval` is exact."""
        return self.interval().standard_error

    @property
    def coefficients(self) -> pd.Series:
        """Robson's c, d (type), p (vessel) and q (location), one for each column of `design`."""
        return self._regression.coefficients()

    @property
    def abundance(self) -> pd.Series:
        """The median catch rate of a vessel of power 1 in each location."""
        model = self._regression
        return pd.Series(self.base**model.log_rate, index=model.book.locations, name="abundance")

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Return each vessel's power, its standard error and its confidence limits from t."""
        variance = np.diag(self.covariance)
        return self._ratios(self._regression.log_power, variance, self.power.index, level)

    def types(self, level: float = 0.95) -> pd.DataFrame:
        """Return the geometric mean power of each type's vessels, in the form of `interval`."""
        model = self._regression
        weights = type_weights(model.kind)
        variance = np.diag(weights @ self.covariance.to_numpy() @ weights.T)
        return self._ratios(weights @ model.log_power, variance, model.types, level)

    def contrast(self, vessel: Hashable, other: Hashable, level: float = 0.95) -> pd.Series:
        """Return the power of `vessel` relative to `other`, which no constraint affects.

        The Series holds a row of `interval`, and the t statistic and two-sided p for equal power.
        Neither p nor the limits allow for making many comparisons.
        """
        i, j = (find_vessel(self.power.index, name) for name in (vessel, other))
        log_power, v = self._regression.log_power, self.covariance.to_numpy()
        difference, variance = log_power[[i]] - log_power[j], v[i, i] + v[j, j] - 2 * v[i, j]
        row = self._ratios(difference, variance, pd.Index([f"{vessel} / {other}"]), level).iloc[0]
        row["t"] = difference[0] / math.sqrt(variance) if variance > 0 else math.nan
        row["p"] = 2 * special.stdtr(self.degrees_of_freedom, -abs(row["t"]))
        return row

    def design(self) -> pd.DataFrame:
        """Return the design matrix X (Robson's Tables 6, 8 and 12). The fit itself never forms it.

        With a standard vessel, its p and the first location's q are 0, and types have no columns
        of their own. Otherwise the last member of each set is minus the sum of the others.
        """
        return self._regression.design()

    def inverse(self) -> pd.DataFrame:
        """Return (X′X)⁻¹. Multiplied by `mse`, it is the covariance of `coefficients`."""
        design = self.design()
        x = design.to_numpy(dtype=float)
        inverse = np.linalg.inv(x.T @ x)
        inverse[np.abs(inverse) < 1e-13 * inverse.max()] = 0.0
        return pd.DataFrame(inverse, index=design.columns, columns=design.columns)

    def standardised_effort(self, year: Hashable = "year") -> pd.DataFrame:
        """Return the fishery by year, with each trip's effort multiplied by its vessel's power.

        Trips that caught nothing count, even if they were left out of the fit.

        Parameters
        ----------
        year : label
            The column of the trips that holds the year.

        Returns
        -------
        DataFrame
            ``year``, ``catch``, ``effort`` and ``cpue``, ready for the ``fit_`` functions.
        """
        trips = self._trips
        years = numbers(trips, year, "Name the column that holds the year with year=.", zero=True)
        if (years % 1).any():
            raise InputError(f"{year} holds {years[years % 1 > 0][0]}. Give whole years.")
        catch, effort = catch_and_effort(trips)
        codes, vessels = labels(trips, self.power.index.name, "vessel")
        unknown = vessels[~vessels.isin(self.power.index)]
        if len(unknown):
            raise InputError(
                f"No power is known for {listing(unknown, len(unknown))}, which caught nothing. "
                "Leave out those trips, or enter them under the name of a similar vessel."
            )
        standard = effort * self.power.reindex(vessels).to_numpy()[codes]
        table = pd.DataFrame({"year": years.astype(int), "catch": catch, "effort": standard})
        table = table.groupby("year", as_index=False).sum()
        table["cpue"] = table.catch / table.effort
        table.attrs = {key: trips.attrs[key] for key in ["catch_unit"] if key in trips.attrs}
        if unit := trips.attrs.get("effort_unit"):
            table.attrs["effort_unit"] = f"standard {unit}"
        return table

    def plot(self, ax: Axes | None = None, *, level: float = 0.95) -> Figure:
        """Draw each vessel's power and its interval, on `ax` if given, and return the figure."""
        from prodlib.display.power import plot_power

        return plot_power(self, ax, level=level)

    def summary(self) -> str:
        """Return the warnings, the powers and the analysis of variance as text."""
        parts = [f"Warning: {warning}" for warning in self.warnings]
        parts += [f"{title}\n{table!r}" for title, table in self._sections()]
        return "\n\n".join([*parts, self._key()])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        opening = '<p style="margin:1em 0 0.3em">'
        parts = [f"<p><strong>Warning:</strong> {html.escape(text)}</p>" for text in self.warnings]
        for title, table in self._sections():
            parts.append(f"{opening}<strong>{html.escape(title)}</strong></p>{table._repr_html_()}")
        parts.append(opening + self._key().replace("\n", "<br>") + "</p>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    @property
    def reference(self) -> str:
        """What has a power of 1, in words."""
        if self.standard is not None:
            return str(self.standard)
        return "the average type" if len(self._regression.types) > 1 else "the average vessel"

    def _sections(self) -> list[tuple[str, Table]]:
        from prodlib.display.tables import show

        title = f"Fishing power relative to {self.reference}, with 95% limits"
        if len(self.power) > _MOST_SHOWN:
            title += f" (the first {_MOST_SHOWN} of {len(self.power):,}; interval() gives them all)"
        return [
            (title, show(self.interval().head(_MOST_SHOWN))),
            ("Analysis of variance of the log catch rates", show(self.anova)),
        ]

    def _key(self) -> str:
        claims = [f"{name}: whether {HYPOTHESES[name]}." for name in self.anova.index[:-2]]
        return "\n".join(
            ["What each row tests (a small p suggests that the answer is no):", *claims]
        )

    def _ratios(
        self, logs: FloatArray, variance: FloatArray, index: pd.Index, level: float
    ) -> pd.DataFrame:
        if not isinstance(level, Real) or not 0 < level < 1:
            raise InputError(f"level={level!r} must lie between 0 and 1, such as 0.95.")
        power = self.base**logs
        error = np.sqrt(np.maximum(variance, 0)) * math.log(self.base)
        with np.errstate(over="ignore"):
            factor = np.exp(special.stdtrit(self.degrees_of_freedom, (1 + level) / 2) * error)
        columns = {"standard_error": power * error, "low": power / factor, "high": power * factor}
        return pd.DataFrame({"power": power, **columns}, index=index)


def find_vessel(vessels: pd.Index, name: Hashable) -> int:
    """Return a vessel's position, or say which vessels there are."""
    names = vessels.tolist()
    if not isinstance(name, Hashable) or name not in names:
        raise InputError(
            f"No vessel in the fit is called {name!r}. "
            f"Choose from {listing(map(repr, names), len(names))}."
        )
    return names.index(name)
