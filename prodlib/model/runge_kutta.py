"""Biomass through time under any rate equation, by the fourth-order Runge-Kutta method.

The production model itself has an exact solution, in `dynamics`. A changed model seldom does.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prodlib.arrays import FloatArray
from prodlib.model.dynamics import History

#: From biomass, effort and the date in years: the rates of change of biomass and of catch.
Slopes = Callable[[FloatArray, FloatArray, float], tuple[ArrayLike, ArrayLike]]


def under_rates(
    slopes: Slopes, effort: FloatArray, start: FloatArray, first_year: int, steps: int
) -> History:
    """Return the path from biomass `start` (batch) under yearly `effort` (..., years).

    Each year takes `steps` equal steps. Its last instant is dated just before the next year
    begins, so that a rate may depend on ``int(date)``.
    """
    h, biomass = 1 / steps, start
    openings, means, catches = [start], [], []
    for number, f in enumerate(np.moveaxis(effort, -1, 0)):
        year = first_year + number
        close = float(np.nextafter(year + 1, year))
        mean, catch = np.zeros_like(start), np.zeros_like(start)
        for step in range(steps):
            change, slope = np.zeros_like(start), np.zeros_like(start)
            for ahead, share in ((0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1, 1 / 6)):
                trial = biomass + ahead * h * slope
                rates = slopes(trial, f, min(year + (step + ahead) * h, close))
                slope, taken = map(np.asarray, rates)
                change += share * slope
                catch += share * taken
                mean += share * trial
            biomass = biomass + h * change
        openings.append(biomass)
        means.append(h * mean)
        catches.append(h * catch)
    path, mean, catch = (np.stack(yearly, axis=-1) for yearly in (openings, means, catches))
    return History(path, mean, catch / mean, catch)
