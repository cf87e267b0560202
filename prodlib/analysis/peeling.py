"""Refitting without the last years: how the answer changes, and how well it foretells them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from prodlib.analysis.views import Viewed, check_fit
from prodlib.errors import InputError, check_count
from prodlib.fitting.error_models import observe
from prodlib.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A Mohn's ρ further than this from 0 gets a warning.
LARGEST_RHO = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Viewed):
    """The result of `retrospective`.

    Attributes
    ----------
    fits : dict
        The full fit and each peel's, by last year.
    estimates : DataFrame
        Their estimates, by last year.
    differences : DataFrame
        Each peel's value ÷ the full fit's − 1. ``biomass`` and ``b_over_b_msy`` are compared at
        the start of the year after the peel ends, ``fishing_mortality`` and ``f_over_f_msy`` in
        its last year. A ratio to 0 or infinity is blank.
    mohn_rho : Series
        Mohn's ρ: the mean of each column of `differences`.
    """

    fits: dict[int, Fit]
    estimates: pd.DataFrame
    differences: pd.DataFrame
    mohn_rho: pd.Series
    warnings: tuple[str, ...]

    def shown(self) -> pd.DataFrame:
        return self.mohn_rho.to_frame("Mohn's ρ")

    def plot(self) -> Figure:
        """Draw each peel's biomass, or its yield curve if it has no biomass, and its MSY."""
        from prodlib.display.analyses import plot_retrospective

        return plot_retrospective(self)


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Viewed):
    """The result of `hindcast`.

    Attributes
    ----------
    table : DataFrame
        By ``series`` and ``year``: the ``observed`` CPUE, its ``forecast`` from the years before,
        and the ``naive`` forecast, which is the last CPUE seen.
    mase : Series
        For each series, the mean absolute error of the forecasts' logarithms ÷ that of the naive
        ones. Below 1, the model has skill.
    """

    table: pd.DataFrame
    mase: pd.Series
    warnings: tuple[str, ...]
    fit: Fit

    def shown(self) -> pd.DataFrame:
        years = self.table.groupby("series", sort=False).size()
        return pd.DataFrame({"MASE": self.mase, "years": years})

    def plot(self) -> Figure:
        """Draw each forecast beside what was then observed."""
        from prodlib.display.analyses import plot_hindcast

        return plot_hindcast(self)


def _refits(fit: Fit, peels: int, analysis: str, ahead: int) -> Iterator[tuple[int, Fit]]:
    """Yield each last year and the fit that knows it, and what drove the stock `ahead` of it."""
    check_fit(fit, analysis)
    for name in {"b_over_b_msy", "f_over_f_msy"} & set(fit.options.get("priors") or ()):
        raise InputError(f"{analysis} cannot keep the prior on {name}: it is about the last year.")
    for peel in range(1, check_count("peels", peels) + 1):
        year = int(fit.data.year.iloc[-1]) - peel
        table = fit.data[fit.data.year <= year + ahead]
        options: dict[str, Any] = {}
        if (surveys := fit.options.get("surveys")) is not None:
            options["surveys"] = surveys[surveys.year <= year]
        window = fit.options.get("window")
        if window is not None and np.ndim(window) and not isinstance(window, Mapping | pd.Series):
            options["window"] = window[: len(table)]
        if len(fit.problem.series) > 1:  # An index may not have begun by this year.
            weights = fit.options["weights"] or {}
            options["weights"] = {str(k).removeprefix("cpue_"): w for k, w in weights.items()} | {
                name.removeprefix("cpue_"): 0
                for name in fit.problem.series
                if table.loc[table.year <= year, name].count() < 2
            }
        try:
            yield year, fit.refit(fit.problem.conceal(table, year) if ahead else table, **options)
        except InputError as cause:
            raise InputError(
                f"peels={peels}: the data to {year} cannot be fitted. {cause}"
            ) from None


def _warnings(fit: Fit, fits: dict[int, Fit], analysis: str) -> tuple[str, ...]:
    """Return the fit's warnings, and one for the peels that have any of another kind."""

    def kinds(one: Fit) -> set[str]:
        return {re.split(r"\d", text)[0] for text in one.warnings}

    years = [str(year) for year, one in fits.items() if kinds(one) - kinds(fit)]
    more = f"In the {analysis}, the fits that end in {', '.join(years)} have further warnings."
    return (*fit.warnings, *[more] * bool(years))


def _at(fit: Fit, years: int) -> pd.Series:
    """Return what Mohn's ρ compares, after so many years."""
    v = fit.values
    values: dict[str, Any] = {name: v[name] for name in ("msy", "effort_msy") if name in v}
    if "biomass" in v:
        b, f = v["biomass"][years], v["fishing_mortality"][years - 1]
        values |= {"biomass": b, "fishing_mortality": f}
        values |= {"b_over_b_msy": b / v["b_msy"], "f_over_f_msy": f / v["f_msy"]}
    return pd.Series(values, dtype=float)


def retrospective(fit: Fit, peels: int = 5) -> Retrospective:
    """Refit without the last 1, 2, … `peels` calendar years, and compare with the full fit.

    Each peel keeps the fit's options, and loses the surveys of the years that it lacks.
    """
    fits = dict(_refits(fit, peels, "retrospective", 0))
    with np.errstate(all="ignore"):
        ratios = {y: _at(one, len(one.data)) / _at(fit, len(one.data)) for y, one in fits.items()}
    differences = (pd.DataFrame(ratios).T - 1).replace(np.inf, np.nan).rename_axis("last_year")
    every = {int(fit.data.year.iloc[-1]): fit} | fits
    estimates = pd.DataFrame({year: one.estimates for year, one in every.items()}).T
    rho = differences.mean().rename("mohn_rho")
    warnings = _warnings(fit, fits, "retrospective")
    if len(large := rho[rho.abs() > LARGEST_RHO]):
        warnings += (
            f"Each new year revises the fit: Mohn's ρ is beyond ±{LARGEST_RHO} for "
            f"{', '.join(large.index)}. Expect further revisions of that size, and look for a "
            "change in catchability or in the reporting of catch.",
        )
    return Retrospective(every, estimates.rename_axis("last_year"), differences, rho, warnings)


def _by_series(fit: Fit) -> dict[str, pd.DataFrame]:
    table = fit.table.assign(weight=pd.Series(fit.problem.data["weight"][0], fit.problem.where))
    blocks = np.split(np.arange(len(table)), len(fit.problem.series))
    tables = (table.iloc[rows].set_index("year") for rows in blocks)
    return dict(zip(fit.problem.series, tables, strict=True))


def hindcast(fit: Fit, peels: int = 5) -> Hindcast:
    """Forecast the CPUE of each of the last `peels` years from the years before (Kell et al. 2021).

    The forecast knows what drove the stock that year, its catch or its effort. With correlated
    errors it also carries the last residual forward. Years without a CPUE above 0 are left out.
    """
    fits, full, rows = dict(_refits(fit, peels, "hindcast", 1)), _by_series(fit), []
    for year, one in sorted(fits.items()):
        for series, table in _by_series(one).items():
            truth = full[series]
            per = truth.effort if fit.problem.response == "catch" else pd.Series(1.0, truth.index)
            cpue = (truth.observed / per).loc[lambda values: values > 0]
            if year + 1 not in cpue or cpue.loc[:year].empty:
                continue
            forecast = table.predicted[year + 1]
            if "rho" in one.estimates:
                last = table.residual.last_valid_index()
                carried = one.estimates["rho"] ** (year + 1 - last) * table.residual[last]
                forecast = observe(one.problem.error, forecast, carried / truth.weight[year + 1])
            name = "cpue" if series == "catch" else series
            naive = cpue.loc[:year].iloc[-1]
            rows.append((name, year + 1, cpue[year + 1], float(forecast / per[year + 1]), naive))
    if not rows:
        raise InputError(f"peels={peels}: those years have no CPUE to forecast. Use more peels.")
    table = pd.DataFrame(rows, columns=["series", "year", "observed", "forecast", "naive"])
    with np.errstate(divide="ignore"):
        misses = np.log(
            table[["forecast", "naive"]].clip(lower=0).div(table.observed, axis=0)
        ).abs()
    means = misses.groupby(table.series, sort=False).mean()
    mase = (means.forecast / means.naive).rename("mase")
    warnings = _warnings(fit, fits, "hindcast")
    if len(poor := mase[mase > 1]):
        warnings += (
            f"The model forecasts {', '.join(poor.index)} worse than repeating the last value "
            "does (MASE above 1). Treat its projections with caution.",
        )
    return Hindcast(table, mase, warnings, fit)
