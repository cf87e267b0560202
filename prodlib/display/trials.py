"""Plots that set estimates beside a known truth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from prodlib.display.fits import DOTS, LEGEND, label_fit, plot_equilibrium
from prodlib.display.style import COLOURS, figure, literal, tidy_ticks
from prodlib.errors import InputError, check_number
from prodlib.fitting.result import Fit
from prodlib.inputs.checks import as_fishery
from prodlib.model.stock import Stock
from prodlib.simulation.shrimp import ShrimpStock

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_approximation(
    fit: Fit, truth: Stock | ShrimpStock, *, reach: float | None = None, lines: int = 0
) -> Figure:
    """Draw how `fit_equilibrium` moves each year, and its curves beside the true ones.

    The truth sets the axes, so that they hold still from fit to fit.

    Parameters
    ----------
    fit : Fit
        A result of `fit_equilibrium`.
    truth : Stock or ShrimpStock
    reach : float, optional
        The highest effort drawn; by default 1.2 times the highest in the data.
    lines : int
        The lines kept for warnings, as in `label_fit`.
    """
    if not isinstance(fit, Fit) or "averaged_effort" not in fit.table:
        raise InputError("plot_approximation needs a result of fit_equilibrium. Use fit.plot().")
    effort, averaged, cpue = fit.table.effort, fit.table.averaged_effort, as_fishery(fit.data).cpue
    reach = 1.2 * effort.max() if reach is None else check_number("reach", reach, strict=True)
    x, grey = np.linspace(0, reach, 300), COLOURS["guide"]
    true_cpue = truth.equilibrium_cpue(x)
    fig, (left, right) = figure(1, 2, height=3.7)
    left.hlines(cpue, effort, averaged, color=grey, linewidth=0.6)
    for ax, recorded, true in (left, cpue, true_cpue), (right, cpue * effort, true_cpue * x):
        ax.plot(effort, recorded, color=grey, markerfacecolor="white", label="as recorded", **DOTS)
        ax.plot(x, true, "--", color=COLOURS["truth"], label="truth")
    plot_equilibrium(fit, left, "cpue", reach=reach)
    plot_equilibrium(fit, right, "catch", reach=reach)
    left.set(xlabel="Effort", ylabel="CPUE", ylim=(0, max(1.2 * truth.cpue_max, np.nanmax(cpue))))
    right.set(xlabel="Effort", ylabel="Catch", ylim=(0, max(1.7 * truth.msy, fit.data.catch.max())))
    drawn = {line.get_label(): line for line in left.lines}
    names = {"as recorded": "as recorded", "observed": "averaged", "equilibrium": "fitted"}
    names |= {"truth": "truth"}
    if effort.equals(averaged):
        drawn["as recorded"], _ = drawn["observed"], names.pop("observed")
    handles = [drawn[name] for name in names]
    fig.legend(handles, names.values(), loc="outside lower center", ncols=4, **LEGEND)
    label_fit(fig, fit, lines=lines)
    return fig


def plot_replicates(
    estimates: Mapping[str, ArrayLike],
    truth: float,
    label: str,
    *,
    printed: Mapping[str, ArrayLike] | None = None,
) -> Figure:
    """Draw the median, the middle half and the central 95% of each estimator's replicates.

    Parameters
    ----------
    estimates : dict or DataFrame
        Each estimator's estimates of one quantity. Failed replicates, NaN, are counted by name.
    truth : float
    label : str
        The name of the quantity.
    printed : dict or DataFrame, optional
        A paper's own replicates, for some or all of the estimators.
    """
    names = list(estimates)
    fig, ax = figure(height=1.1 + 0.4 * len(names))
    ax.axvline(truth, color=COLOURS["truth"], linestyle="--", label="truth")
    ticks = []
    for row, name in enumerate(names):
        values = np.asarray(estimates[name], dtype=float)
        failed = np.isnan(values).sum()
        ticks.append(literal(f"{name} ({failed} failed)" if failed else str(name)))
        low, lower, median, upper, high = np.nanquantile(values, [0.025, 0.25, 0.5, 0.75, 0.975])
        ax.hlines(row, low, high, color=COLOURS["fitted"], linewidth=1, label="95%")
        ax.hlines(row, lower, upper, color=COLOURS["band"], linewidth=7, label="middle half")
        ax.plot(median, row, "|", color=COLOURS["observed"], markersize=9, label="median")
        if printed is not None and name in printed:
            theirs = np.asarray(printed[name], dtype=float)
            below = np.full(len(theirs), row + 0.3)
            ax.plot(theirs, below, color=COLOURS["printed"], label="printed", **DOTS)
    tidy_ticks(ax)
    ax.set(xlabel=literal(label), ylim=(len(names) - 0.4, -0.5))
    ax.set_yticks(range(len(names)), ticks)
    handles, labels = ax.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    fig.legend(once.values(), once, loc="outside upper center", ncols=5, **LEGEND)
    return fig
