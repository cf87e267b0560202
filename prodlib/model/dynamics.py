"""Biomass through time, under a history of fishing mortality or of catch.

In u = (x^(1−m) − 1) / (1 − m) the model is linear,

    du/dt = −F − a u,     a = r + (1 − m) F,

so a period of constant F is one exact step. Everything is a fraction of B∞. Histories have
years on their last axis; parameters carry the leading (batch) axes alone.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from prodlib.arrays import FloatArray
from prodlib.model.curves import from_linear, nonzero, production, to_linear

#: Gauss-Legendre nodes for a year's mean biomass.
NODES = 8


@dataclass(frozen=True)
class History:
    """A stock's path: `biomass` at the n + 1 year boundaries, the rest for the n years."""

    biomass: FloatArray
    mean_biomass: FloatArray
    fishing_mortality: FloatArray
    catch: FloatArray

    def scaled(self, b_inf: ArrayLike) -> "History":
        """Turn fractions of B∞ into biomass."""
        size = np.asarray(b_inf, dtype=float)[..., None]
        return History(
            size * self.biomass, size * self.mean_biomass, self.fishing_mortality, size * self.catch
        )


@cache
def quadrature(subintervals: int | None) -> tuple[FloatArray, FloatArray]:
    """Return the times within a year, and their weights, that give its mean biomass.

    N `subintervals` give the trapezoid rule of Fox (1971, eq. 5). None gives Gauss-Legendre in
    √t, which puts its nodes early in the year, where a change of effort moves the stock fastest.
    """
    if subintervals is None:
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        root = (nodes + 1) / 2
        return root**2, weights * root
    weights = np.full(subintervals + 1, 1 / subintervals)
    weights[[0, -1]] /= 2
    return np.linspace(0, 1, subintervals + 1), weights


def advance(u: ArrayLike, f: ArrayLike, r: ArrayLike, m: ArrayLike, time: ArrayLike) -> FloatArray:
    """Return u after `time` years at a constant fishing mortality `f`."""
    a = nonzero(r + np.subtract(1, m) * f)
    with np.errstate(over="ignore"):
        return np.exp(-a * time) * u + np.expm1(-a * time) * (f / a)


def _mean(
    u: FloatArray, f: FloatArray, r: FloatArray, m: FloatArray, subintervals: int | None = None
) -> FloatArray:
    """Return the mean depletion over a year that opens at `u`."""
    a = nonzero(r + (1 - m) * f)
    if subintervals is None and (m == 2).all():  # Schaefer's model has a closed form.
        return np.log1p(r * np.expm1(np.minimum(a, 700)) / (a * (1 - u))) / r + (
            np.maximum(a - 700, 0) / r
        )
    times, weights = quadrature(subintervals)
    distance = u + f / a
    inside = u + np.expm1(np.multiply.outer(-times, a)) * distance
    return np.tensordot(weights, from_linear(np.fmax(inside, -1e300), m), 1)


def _years_first(history: ArrayLike, *parameters: ArrayLike) -> list[FloatArray]:
    """Broadcast over the batch, with years first so that one year's values are contiguous."""
    yearly = np.asarray(history, dtype=float)
    batch = np.broadcast_shapes(yearly.shape[:-1], *(np.shape(value) for value in parameters))
    yearly = np.moveaxis(np.broadcast_to(yearly, (*batch, yearly.shape[-1])), -1, 0)
    rest = [np.broadcast_to(np.asarray(value, dtype=float), batch) for value in parameters]
    return [np.ascontiguousarray(yearly), *rest]


def _history(x: FloatArray, mean: FloatArray, f: FloatArray) -> History:
    return History(*(np.moveaxis(values, 0, -1) for values in (x, mean, f, f * mean)))


def accumulate(first: FloatArray, keep: FloatArray, add: FloatArray) -> FloatArray:
    """Return y with y[0] = first and y[i + 1] = keep[i] y[i] + add[i]."""
    y = np.empty((len(add) + 1, *add.shape[1:]))
    y[0] = first
    for year in range(len(add)):
        y[year + 1] = keep[year] * y[year] + add[year]
    return y


def _openings(f: FloatArray, r: FloatArray, m: FloatArray, start: FloatArray) -> FloatArray:
    """Return u at every year boundary."""
    a = nonzero(r + (1 - m) * f)
    u = accumulate(to_linear(start, m), np.exp(-a), np.expm1(-a) * (f / a))
    return np.fmax(u, -1e300)  # An exhausted stock overflows to −∞, or to NaN after that.


@np.errstate(over="ignore", invalid="ignore")
def under_mortality(
    f: ArrayLike, r: ArrayLike, m: ArrayLike, start: ArrayLike, subintervals: int | None = None
) -> History:
    """Return the path from depletion `start` under yearly fishing mortalities `f`."""
    f, r, m, start = _years_first(f, r, m, start)
    u = _openings(f, r, m, start)
    return _history(from_linear(u, m), _mean(u[:-1], f, r, m, subintervals), f)


def _mortality_for(
    catch: FloatArray, u: FloatArray, r: FloatArray, m: FloatArray, guess: FloatArray, max_f: float
) -> tuple[FloatArray, FloatArray]:
    """Return the F that takes `catch` in a year, or `max_f` if none does, and the mean depletion.

    The secant method is applied to catch / mean − F, which is nearly straight in F. It approaches
    from below, so it finds the smaller root where there are two.
    """
    before = np.minimum(guess, max_f)
    gap_before = catch / _mean(u, before, r, m) - before
    f = np.fmin(before + gap_before, max_f)
    result, mean_result = np.empty_like(f), np.empty_like(f)
    left = np.arange(f.size)
    for _ in range(40):
        mean = _mean(u, f, r, m)
        result[left], mean_result[left] = f, mean
        gap = catch / mean - f
        moving = (np.abs(gap) > 1e-13 * f) & ((f < max_f) | (gap < 0))
        count = np.count_nonzero(moving)
        if not count:
            break
        slope = (gap - gap_before) / (f - before)
        after = np.where(slope < 0, np.fmin(np.maximum(f - gap / slope, 0), max_f), max_f)
        before, gap_before, f = f, gap, after
        if count < moving.size:
            catch, u, r, m, before, gap_before, f, left = (
                values[moving] for values in (catch, u, r, m, before, gap_before, f, left)
            )
    return result, mean_result


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def under_catch(
    catch: ArrayLike, r: ArrayLike, m: ArrayLike, start: ArrayLike, max_f: float = 8.0
) -> History:
    """Return the path under yearly catches, each taken at a constant F (Prager 1994).

    F stops at `max_f`, so the history's catch falls short of one that the stock cannot yield.
    """
    catch, r, m, start = _years_first(catch, r, m, start)
    shape = catch.shape
    catch, r, m = catch.reshape(len(catch), -1), r.ravel(), m.ravel()
    u, f, mean = np.empty((len(catch) + 1, r.size)), np.empty_like(catch), np.empty_like(catch)
    u[0] = to_linear(start.ravel(), m)
    for year, taken in enumerate(catch):
        f[year], mean[year] = _mortality_for(taken, u[year], r, m, np.zeros_like(r), max_f)
        u[year + 1] = np.fmax(advance(u[year], f[year], r, m, 1.0), -1e300)
    x = from_linear(u, m).reshape(-1, *shape[1:])
    return _history(x, mean.reshape(shape), f.reshape(shape))


@np.errstate(over="ignore", invalid="ignore")
def annual_steps(
    removal: ArrayLike,
    r: ArrayLike,
    m: ArrayLike,
    start: ArrayLike,
    max_f: float = 8.0,
    *,
    as_rate: bool = False,
) -> History:
    """Return the path of x[t+1] = x[t] + production(x[t]) − catch[t] (Polacheck et al. 1993).

    `removal` is the catch or, with `as_rate`, the catch as a fraction of the opening biomass. That
    fraction stands for F, and the opening biomass for the mean. At least exp(−max_f) of the stock
    survives a year, so the history's catch falls short of one that the stock cannot yield.
    """
    removal, r, m, start = _years_first(removal, r, m, start)
    x, catch = np.empty((len(removal) + 1, *r.shape)), np.empty_like(removal)
    x[0], escape = start, np.exp(-max_f)
    for year, wanted in enumerate(removal):
        least = np.maximum(escape * x[year], 1e-300)
        grown = np.maximum(x[year] + production(x[year], r, m), least)
        catch[year] = np.minimum(wanted * x[year] if as_rate else wanted, grown - least)
        x[year + 1] = np.maximum(grown - catch[year], least)
    return _history(x, x[:-1], catch / x[:-1])
