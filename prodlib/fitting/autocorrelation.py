"""First-order autoregressive errors, in linear time and with gaps.

`gap` is the number of years since the previous residual of the same series, and 0 for a series'
first residual. Residuals `gap` years apart have correlation ρ^gap.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from prodlib.arrays import FloatArray, IntArray

AR1 = Literal["ml", "conditional", "gls"]
AR1_METHODS = (None, "ml", "conditional", "gls")


def _steps(rho: ArrayLike, gap: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return each residual's correlation with the last, and its SD given the last."""
    lags, which = np.unique(gap, return_inverse=True)
    carry = np.where(lags > 0, np.asarray(rho, dtype=float)[..., None] ** lags, 0.0)
    return carry[..., which], np.sqrt(1 - carry**2)[..., which]


def whiten(residuals: FloatArray, rho: ArrayLike, gap: IntArray) -> FloatArray:
    """Return independent residuals z of the same variance: z′z = e′ R⁻¹ e, R_ij = ρ^|t_i − t_j|."""
    carry, spread = _steps(rho, gap)
    return (residuals - carry * np.roll(residuals, 1, axis=-1)) / spread


def colour(white: FloatArray, rho: ArrayLike, gap: IntArray) -> FloatArray:
    """Return the correlated residuals that whiten to `white`."""
    carry, spread = _steps(rho, gap)
    residuals = white * spread
    for i in range(1, len(gap)):
        residuals[..., i] += carry[..., i] * residuals[..., i - 1]
    return residuals


def innovations(method: AR1, residuals: FloatArray, rho: FloatArray, gap: IntArray) -> FloatArray:
    """Return the terms whose squares each method adds up, before any determinant.

    ``"gls"`` keeps the variance of the residuals. The others have that of the yearly shocks, and
    ``"conditional"`` has no term for a series' first residual, which it takes as given.
    """
    white = whiten(residuals, rho, gap)
    if method == "gls":
        return white
    shocks = white * np.sqrt(1 - rho[..., None] ** 2)
    return shocks[..., gap > 0] if method == "conditional" else shocks


def determinant_factor(rho: FloatArray, gap: IntArray) -> FloatArray:
    """Return the factor on the shocks that makes least squares maximise the exact likelihood."""
    _, spread = _steps(rho, gap)
    return np.exp(np.log(spread).mean(-1)) / np.sqrt(1 - rho**2)
