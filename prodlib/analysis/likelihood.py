"""Likelihood profiles of any estimate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from prodlib.analysis.resampling import restarts
from prodlib.analysis.views import Viewed, check_fit
from prodlib.arrays import FloatArray, IntArray, Values
from prodlib.errors import InputError, check_choice, check_number
from prodlib.fitting.descent import descend
from prodlib.fitting.problem import from_search, to_search
from prodlib.fitting.result import Fit
from prodlib.fitting.review import rounded
from prodlib.fitting.search import spurious
from prodlib.fitting.starts import automatic_starts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The profile is followed to this factor on either side of the estimate.
REACH = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Viewed):
    """The result of `profile`.

    Attributes
    ----------
    table : DataFrame
        Each ``value`` tried, the least ``criterion`` there, and the ``deviance``: twice the fall
        in log-likelihood from the best.
    lower, upper : float
        The likelihood interval. An end that the data leave open is 0 or infinite (∓1 for ρ).
    """

    name: str
    table: pd.DataFrame
    lower: float
    upper: float
    level: float
    warnings: tuple[str, ...]
    fit: Fit

    @property
    def threshold(self) -> float:
        """The deviance at the interval's ends."""
        return float(stats.chi2.ppf(self.level, 1))

    def shown(self) -> pd.DataFrame:
        row = [float(self.fit.values[self.name]), self.lower, self.upper]
        ends = [f"{end} {self.level:.0%}" for end in ("lower", "upper")]
        return pd.DataFrame([row], [self.name], ["estimate", *ends])

    def plot(self) -> Figure:
        """Draw the deviance, with the threshold and the interval."""
        from prodlib.display.analyses import plot_profile

        return plot_profile(self)


def _held_at(
    fit: Fit, name: str, targets: FloatArray, starts: FloatArray, slack: float
) -> tuple[FloatArray, FloatArray]:
    """Return the best parameters with `name` held near each target, and rows (place, Φ, S).

    A spring holds the quantity, so it need not be a parameter. Wherever the spring comes to rest
    is exactly on the profile, and that place is what is reported.
    """
    problem = fit.problem
    theta = np.broadcast_to(starts, (len(starts), len(targets), starts.shape[-1]))
    for width, tolerance in ((10 * slack, 1e-2), (slack, 1e-6)):

        def spring(values: Values, rows: IntArray, width: float = width) -> FloatArray:
            return ((to_search(name, values[name]) - targets[rows % len(targets)]) / width)[
                ..., None
            ]

        found = descend(problem, theta, extra=spring, tolerance=tolerance, iterations=60)
        best = (found.value + 1e6 * spurious(problem, found.theta)).argmin(0)
        theta = found.theta[best, np.arange(len(targets))][None]
    values = problem.evaluate(theta[0], problem.data)
    terms = problem.terms(values, problem.data)
    phi, _ = problem.weigh(terms, problem.data)
    phi[spurious(problem, theta[0])] = np.inf
    return theta[0], np.column_stack([to_search(name, values[name]), phi, problem.criterion(terms)])


def _as_start(fit: Fit, theta: FloatArray) -> dict[str, float]:
    """Return a point in full, since one quantity alone may not lead a search to it."""
    values = fit.problem.evaluate(theta[None], fit.problem.data)
    free = [name for name in fit.problem.parameters if name not in fit.problem.fixed]
    return {name: float(f"{values[name][0]:.4g}") for name in free}


@np.errstate(all="ignore")
def profile(fit: Fit, name: str, *, level: float = 0.95) -> Profile:
    """Hold one quantity at each of many values, refit the rest, and find its likelihood interval.

    The interval holds the values at which n ln S, with any priors, is within χ² of its least. For
    proportional errors and for ``ar1="gls"`` S is not quite a likelihood, and the level is
    approximate.

    Parameters
    ----------
    fit : Fit
    name : str
        Any estimate that is not fixed; also ``r`` or ``initial_depletion`` of a biomass fit.
    level : float
    """
    problem, curve = check_fit(fit, "profile").problem, fit.review.curvature
    check_choice("name", name, (*problem.reported, *problem.also_derived))
    threshold = stats.chi2.ppf(check_number("level", level, 0, 1, strict=True), 1)
    centre = float(to_search(name, fit.values[name]))
    error = curve.standard_error(to_search(name, curve.stack[name]))[0]
    if error == 0 or name in problem.fixed:
        raise InputError(f"{name} is fixed in this fit, so it has no profile. Estimate it first.")
    if not np.isfinite(centre):
        raise InputError(
            f"{name} is {fit.values[name]:g} in this fit, so it has no profile. Profile "
            f"{'m' if fit.values['m'] == 0 else 'msy'}."
        )

    unit = float(np.clip(error, 1e-7, 0.3))
    offsets = np.r_[unit * np.arange(0.4, 3.3, 0.4), np.geomspace(4 * unit, np.log(REACH), 7)]
    targets = centre + np.r_[-offsets[::-1], offsets]
    starts = np.concatenate([restarts(fit), automatic_starts(problem)])
    theta, _ = _held_at(fit, name, targets, starts, unit / 20)
    # A valley that was found at one target may be the lowest at its neighbours too.
    neighbours = np.clip(np.arange(len(targets)) + np.c_[[0, -1, 1, -3, 3]], 0, len(targets) - 1)
    theta, points = _held_at(fit, name, targets, theta[neighbours], unit / 20)
    theta = np.concatenate([theta, fit.solution.theta[0]])
    points = np.vstack([points, [centre, fit.solution.value[0, 0], fit.criterion]])

    for refining in (True, True, False):
        usable = np.flatnonzero(np.isfinite(points).all(-1))
        order = usable[points[usable, 0].argsort()]
        theta, points = theta[order], points[order]
        place, deviance = points[:, 0], points[:, 1] - points[:, 1].min()
        inside = np.flatnonzero(deviance <= threshold)
        edges = [(inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)]
        closed = [pair for pair in edges if 0 <= pair[1] < len(place)]
        if refining and closed:
            targets = np.concatenate([np.linspace(place[i], place[j], 6)[1:-1] for i, j in closed])
            near = np.repeat(theta[np.transpose(closed)], 4, axis=1)
            more_theta, more = _held_at(fit, name, targets, near, unit / 20)
            theta, points = np.concatenate([theta, more_theta]), np.vstack([points, more])

    ends, warnings = [-1.0, 1.0] if name == "rho" else [0.0, np.inf], list(fit.warnings)
    for side, pair in enumerate(edges):
        if pair in closed:
            at = np.interp(threshold**0.5, deviance[list(pair)] ** 0.5, place[list(pair)])
            ends[side] = float(from_search(name, np.asarray(at)))
        else:
            warnings.append(
                f"The data set no {('lower', 'upper')[side]} limit on {name}: it fits well enough "
                f"at {rounded(from_search(name, place[pair[0]]))}, the furthest it could be taken."
            )
    if (deviance[inside[0] : inside[-1]] > threshold).any():
        warnings.append(f"The profile has two valleys: some of the interval of {name} fits badly.")
    if fit.solution.value[0, 0] - points[:, 1].min() > 0.01:
        better = _as_start(fit, theta[deviance.argmin()])
        warnings.append(f"The profile found a better fit. Refit with start={better}.")
    distinct = np.diff(place, prepend=-np.inf) > unit / 1e4
    table = pd.DataFrame(
        {"value": from_search(name, place), "criterion": points[:, 2], "deviance": deviance}
    )
    table = table[distinct].reset_index(drop=True)
    return Profile(name, table, ends[0], ends[1], level, tuple(warnings), fit)
