"""What a fitted stock would do under future catches, efforts or fishing mortalities."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from prodlib.analysis.resampling import Bootstrap
from prodlib.analysis.scenarios import scenarios
from prodlib.analysis.status import NO_TARGETS, ratios, spread, stocks
from prodlib.analysis.views import Viewed
from prodlib.arrays import BoolArray, FloatArray, Values
from prodlib.errors import InputError, check_choice, check_count, check_number
from prodlib.fitting.result import Fit
from prodlib.model import dynamics

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Event = Literal["both", "biomass", "mortality", "shortfall"]
EVENTS: tuple[Event, ...] = ("both", "biomass", "mortality", "shortfall")
MAX_YEARS = 1000
#: Scenarios × draws × years. Each takes about 100 bytes.
MAX_SIZE = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Viewed):
    """The result of `project`. A year's biomass is that at its end, after its fishing.

    Attributes
    ----------
    plan : DataFrame
        What was asked for, by scenario and year.
    paths : DataFrame
        By ``scenario``, ``year`` and ``quantity``, the fit's ``estimate`` and, from a bootstrap,
        the draws' ``median``, ``lower`` and ``upper``. The quantities are the ``catch`` taken,
        ``fishing_mortality``, ``b_end``, ``b_over_b_msy`` and ``f_over_f_msy``.
    draws : dict of arrays, or None
        The same quantities, and whether there was a ``shortfall``, as (scenarios, draws, years).
    shortfall : DataFrame
        By scenario and year, whether the fitted stock could not give what was asked.
    """

    plan: pd.DataFrame
    paths: pd.DataFrame
    draws: dict[str, Any] | None
    shortfall: pd.DataFrame
    level: float
    warnings: tuple[str, ...]
    fit: Fit

    def _table(self, cells: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(cells.reshape(self.plan.shape), self.plan.index, self.plan.columns)

    def table(self, quantity: str = "b_over_b_msy", column: str = "estimate") -> pd.DataFrame:
        """Return one column of `paths`, for one quantity, by scenario and year."""
        check_choice("quantity", quantity, list(self.paths.quantity.unique()))
        check_choice("column", column, list(self.paths.columns[3:]))
        return self._table(self.paths.loc[self.paths.quantity == quantity, column].to_numpy())

    @property
    def events(self) -> tuple[Event, ...]:
        """The events whose `probability` can be given."""
        return () if self.draws is None else EVENTS if self.fit.estimates["m"] > 0 else EVENTS[3:]

    def probability(self, event: Event = "both") -> pd.DataFrame:
        """Return the share of bootstrap draws in which an event holds, by scenario and year.

        "biomass" is B > B_MSY at the end of the year, and "mortality" is F < F_MSY during it.
        "both" gives the Kobe strategy matrix. "shortfall" is that the stock could not give what
        was asked, which never counts as F < F_MSY.
        """
        check_choice("event", event, EVENTS)
        if self.draws is None:
            raise InputError(
                "One fit has one future, and so no probabilities. Project bootstrap(fit) instead."
            )
        if event not in self.events:
            raise InputError(NO_TARGETS)
        short = self.draws["shortfall"]
        high, low = self.draws["b_over_b_msy"] > 1, (self.draws["f_over_f_msy"] < 1) & ~short
        holds = {"both": high & low, "biomass": high, "mortality": low, "shortfall": short}
        return self._table(holds[event].mean(1))

    def shown(self) -> pd.DataFrame:
        if "both" in self.events:
            return self.probability()
        return self.table("b_over_b_msy" if self.fit.estimates["m"] > 0 else "b_end")

    def __repr__(self) -> str:
        from prodlib.display.advice import strategy_table
        from prodlib.display.summary import as_text

        return as_text(self.warnings, *strategy_table(self))

    def _repr_html_(self) -> str:
        from prodlib.display.advice import strategy_table
        from prodlib.display.summary import as_html

        return as_html(self.warnings, *strategy_table(self))

    def plot(self, quantity: str | None = None) -> Figure:
        """Draw a quantity's fitted past and each scenario's future; by default B ÷ B_MSY."""
        from prodlib.display.advice import plot_projection

        return plot_projection(self, quantity)


def _catchability(fit: Fit, values: Values) -> FloatArray:
    """Return each stock's q, if it is the mortality that a unit of the user's effort causes."""
    if len(fit.problem.series) > 1:
        raise InputError(
            "effort= cannot be projected from several indices, which have no one effort. "
            "Use catch= or f=."
        )
    if fit.problem.response == "cpue" and "effort" in fit.data:
        implied = (fit.table.observed * fit.data.effort / fit.data.catch).dropna()
        if len(implied) and abs(implied.median() - 1) > 0.1:
            raise InputError(
                "effort= cannot be projected: the index is not catch ÷ effort, so its q does not "
                "apply to that effort. Use catch= or f=."
            )
    return values["q"]


def _trapezoid_mortality(
    catch: FloatArray, r: FloatArray, m: FloatArray, x: FloatArray, steps: int, max_f: float
) -> FloatArray:
    """Return the least F that takes each year's catch, when catch is by the trapezoid rule."""
    f = np.zeros_like(catch)
    for year in range(catch.shape[-1]):
        now = f[..., year, None]
        for _ in range(500):
            path = dynamics.under_mortality(now, r, m, x, steps)
            before = now.copy()
            now[:] = np.minimum(catch[..., year, None] / np.fmax(path.mean_biomass, 1e-300), max_f)
            if np.allclose(now, before, rtol=1e-10, atol=0):
                break
        x = path.biomass[..., -1]
    return f


def _future(
    fit: Fit, values: Values, asked: FloatArray, by_catch: bool
) -> tuple[dynamics.History, BoolArray]:
    """Return the paths under a catch ÷ B∞, or an F, and where they fall short of it."""
    stock = values["r"], values["m"], values["b_end"] / values["b_inf"]
    steps = fit.options.get("subintervals")
    # A transition fit has no ceiling on F, but a catch that cannot be taken needs one.
    ceiling = max(8.0, 2 * values["fishing_mortality"].max()) if by_catch else np.inf
    max_f = fit.options.get("max_f", ceiling)
    if fit.options.get("dynamics") == "annual":
        path = dynamics.annual_steps(asked, *stock, max_f, as_rate=not by_catch)
    elif by_catch and steps is None:
        path = dynamics.under_catch(asked, *stock, max_f)
    else:
        f = _trapezoid_mortality(asked, *stock, steps or 1, max_f) if by_catch else asked
        path = dynamics.under_mortality(np.minimum(f, max_f), *stock, steps)
    return path, ~((path.catch if by_catch else path.fishing_mortality) >= asked * (1 - 1e-6))


def _level(level: float) -> str:
    """Write a scenario's level as its table does: in full if whole, and else to four digits."""
    return f"{level if level.is_integer() else float(f'{level:.4g}'):,.12g}"


def _shortfalls(plan: pd.DataFrame, short: BoolArray) -> Iterator[str]:
    """Name the scenarios that the fitted stock, or more than 5% of the draws, cannot bear."""
    cases = []
    for label, (own, *draws) in zip(plan.index, short, strict=True):
        share = np.any(draws, -1).mean() if draws else 0
        parts = [f"by the fitted stock in {plan.columns[own.argmax()]}"] * bool(own.any())
        parts += [f"in {share:.0%} of the draws"] * bool(share > 0.05)
        if parts:
            name = _level(label) if isinstance(label, float) else repr(label)
            cases.append(f"{name} ({', and '.join(parts)})")
    if cases:
        yield (
            f"The full catch cannot be taken under the scenario{'s' * bool(cases[1:])} "
            f"{'; '.join(cases)}. There the projection takes only what the highest fishing "
            "mortality can."
        )


def _tidy(plan: pd.DataFrame, found: Values, level: float) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([plan.index, plan.columns], names=["scenario", "year"])
    tables = []
    for name, array in found.items():
        columns = {"quantity": name, "estimate": array[:, 0].ravel()}
        if array.shape[1] > 1:
            columns |= {end: a.ravel() for end, a in spread(array[:, 1:], level, axis=1).items()}
        tables.append(pd.DataFrame(columns, index))
    return pd.concat(tables).reset_index()


def project(
    source: Fit | Bootstrap,
    *,
    catch: Any = None,
    effort: Any = None,
    f: Any = None,
    years: int = 10,
    level: float = 0.95,
) -> Projection:
    """Carry a fitted stock forward from the end of its data, by the fit's own dynamics.

    Each bootstrap draw goes on from its own biomass, and is judged by its own reference points.
    The future has no noise of its own, so the intervals show only what is unknown of the stock.

    Parameters
    ----------
    source : Fit or Bootstrap
        Of `fit_index` or `fit_transition`. Only a bootstrap gives intervals and probabilities.
    catch, effort, f : float, list or dict
        Give one of them; `f` is fishing mortality. A number or a list gives constant levels:
        ``[15, 20, 25]``. A dict or Series by year is a schedule, in which each value holds until
        the next: ``{1990: 25, 1992: 15}``. A dict by name, or a DataFrame's columns, gives several
        of either: ``{"cut now": 15, "cut later": {1990: 25, 1992: 15}}``.
    years : int
        How many years to project.
    level : float
        The share of the draws between ``lower`` and ``upper``.
    """
    fit, values, warnings = stocks(source, "project")
    if "rates" in fit.options:
        raise InputError(
            "project knows only the usual model, not your rates. Integrate those forward from "
            "fit.values['b_end'], with scipy.integrate.solve_ivp."
        )
    given = {n: v for n, v in {"catch": catch, "effort": effort, "f": f}.items() if v is not None}
    if len(given) != 1:
        raise InputError("project needs just one of catch=, effort= and f=.")
    [(driver, levels)] = given.items()
    check_number("years", check_count("years", years), 1, MAX_YEARS)
    level = check_number("level", level, 0, 1, strict=True)
    first = int(fit.data.year.iloc[-1]) + 1
    plan = scenarios(driver, levels, range(first, first + int(years)))
    if plan.size * len(values["m"]) > MAX_SIZE:
        raise InputError(
            f"Scenarios × draws × years comes to more than {MAX_SIZE:,}. Project fewer at a time."
        )

    scale = 1 / values["b_inf"] if driver == "catch" else np.ones_like(values["m"])
    scale = _catchability(fit, values) if driver == "effort" else scale
    with np.errstate(all="ignore"):
        asked = plan.to_numpy()[:, None] * scale[:, None]
        path, short = _future(fit, values, asked, driver == "catch")
        path = path.scaled(values["b_inf"])
    b_end, mortality = path.biomass[..., 1:], path.fishing_mortality
    found = {"catch": path.catch, "fishing_mortality": mortality, "b_end": b_end}
    found |= ratios(values, b_end, mortality)
    draws = {name: array[:, 1:] for name, array in (found | {"shortfall": short}).items()}
    return Projection(
        plan,
        _tidy(plan, found, level),
        None if source is fit else draws,
        pd.DataFrame(short[:, 0], plan.index, plan.columns),
        level,
        (*warnings, *_shortfalls(plan, short)),
        fit,
    )
