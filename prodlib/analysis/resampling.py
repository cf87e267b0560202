"""The residual bootstrap."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from prodlib.analysis.views import Viewed, check_fit
from prodlib.arrays import FloatArray, Values
from prodlib.errors import InputError, check_choice, check_count, check_number
from prodlib.fitting import autocorrelation, error_models
from prodlib.fitting.batches import Seed, entropy, in_chunks, stream
from prodlib.fitting.problem import Problem
from prodlib.fitting.result import Fit
from prodlib.fitting.review import at_limit
from prodlib.fitting.search import search

CHUNK = 1000
#: In Φ. A refit is then within about 3% of a standard error of its minimum.
TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Viewed):
    """The result of `bootstrap`.

    Attributes
    ----------
    draws : DataFrame
        The estimates of every refit that converged, indexed by replicate.
    values : dict of arrays
        The same and more, such as ``criterion`` and, where the method has them, ``b_end`` and the
        yearly ``biomass`` and ``fishing_mortality``. The first axis matches `draws`.
    replicates, failed, degenerate : int
        The refits that were tried; that gave no answer and are left out; and that ran to a limit,
        and are kept.
    """

    draws: pd.DataFrame
    values: Values
    replicates: int
    failed: int
    degenerate: int
    warnings: tuple[str, ...]
    fit: Fit

    def interval(
        self, level: float = 0.95, method: Literal["percentile", "bias-corrected"] = "percentile"
    ) -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` limit of each estimate.

        "bias-corrected" shifts the percentiles by the share of draws below the estimate
        (Efron 1981).
        """
        check_choice("method", method, ("percentile", "bias-corrected"))
        z = special.ndtri(0.5 + check_number("level", level, 0, 1, strict=True) / 2)
        limits, half = {}, 0.5 / len(self.draws)
        for name, estimate in self.fit.estimates.items():
            draws = self.draws[name].to_numpy()
            below = np.clip(
                np.mean(draws < estimate) + np.mean(draws == estimate) / 2, half, 1 - half
            )
            shift = 2 * special.ndtri(below) if method == "bias-corrected" else 0
            found = np.quantile(np.minimum(draws, 1e300), special.ndtr(shift + np.array([-z, z])))
            limits[name] = np.where(found > 1e250, np.inf, found)
        return pd.DataFrame.from_dict(limits, "index", columns=["lower", "upper"])

    def shown(self) -> pd.DataFrame:
        limits = self.interval().set_axis(["2.5%", "97.5%"], axis=1)
        return pd.concat([self.fit.estimates, limits], axis=1)


def resampled(problem: Problem, values: Values, size: int, rng: np.random.Generator) -> Problem:
    """Return `size` data sets made from a fit's predictions and its residuals, redrawn."""
    data = problem.take(np.zeros(size, dtype=np.int64))
    pool = problem.errors(values["predicted"], problem.data)[0]
    if problem.ar1:
        pool = autocorrelation.whiten(pool, values["rho"], problem.gap)
    drawn, series = np.empty_like(data["observed"]), problem.where // len(problem.year)
    for mine in (series == number for number in np.unique(series)):
        # Proportional and gamma residuals are not meant to average zero.
        centred = problem.error not in ("proportional", "gamma") and problem.loss == "squares"
        drawn[:, mine] = rng.choice(pool[mine] - centred * pool[mine].mean(), (size, mine.sum()))
    drawn *= np.sqrt(len(problem.counted) / problem.dof)
    if problem.ar1:
        drawn = autocorrelation.colour(drawn, values["rho"], problem.gap)
    fitted = values["predicted"][problem.where]
    data["observed"] = error_models.observe(problem.error, fitted, drawn / data["weight"])
    data["prior_noise"] = rng.standard_normal((size, len(problem.priors)))
    return replace(problem, data=data)


def restarts(fit: Fit) -> FloatArray:
    """Return the minima (minima, 1, parameters) that could be the best on slightly other data."""
    theta = fit.solution.theta
    keep = {0, *np.flatnonzero(fit.review.is_rival[:, 0])}
    for name, choices in fit.problem.fixed.items():
        keep |= {(fit.problem.unpack(theta)[name][:, 0] == one).argmax() for one in choices}
    return theta[sorted(keep)]


@np.errstate(all="ignore")
def _refit(problem: Problem, values: Values, starts: FloatArray, run: int, chunk: range) -> Values:
    batch = resampled(problem, values, len(chunk), stream(run, chunk.start))
    solution = search(batch, np.repeat(starts, len(chunk), axis=1), TOLERANCE)
    found = batch.evaluate(solution.theta[0], batch.data)
    found["criterion"] = batch.criterion(batch.terms(found, batch.data))
    yearly = ("biomass", "fishing_mortality")
    return {name: array for name, array in found.items() if array.ndim == 1 or name in yearly} | {
        "converged": 1.0 * solution.converged[0],
        "at_limit": np.abs(at_limit(batch, solution.theta[0])).max(-1),
    }


def bootstrap(
    fit: Fit, replicates: int = 1000, *, seed: Seed = None, executor: Any = None
) -> Bootstrap:
    """Refit to data rebuilt from the fit's predictions and its residuals, drawn with replacement.

    Each series draws from its own residuals, enlarged by √(n / (n − p)) because fitting shrinks
    them. With correlated errors the innovations are drawn and correlated again. Priors and surveys
    are redrawn from their own distributions. Every refit keeps the fit's options, and starts from
    the estimates and from each rival minimum.

    Parameters
    ----------
    fit : Fit
    replicates : int
    seed : int, optional
        Fixes the result, whatever the executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the chunks of 1,000 replicates.
    """
    check_fit(fit, "bootstrap")
    replicates = check_count("replicates", replicates, 2)
    work = partial(_refit, fit.problem, fit.values, restarts(fit), entropy(seed))
    chunks = in_chunks(work, replicates, CHUNK, executor, "Bootstrap")
    good = np.concatenate([chunk.pop("converged") for chunk in chunks]) > 0
    if not good.any():
        raise InputError("No bootstrap refit converged. Settle the fit's warnings first.")
    values = {name: np.concatenate([chunk[name] for chunk in chunks])[good] for name in chunks[0]}
    failed, degenerate = replicates - int(good.sum()), int(values.pop("at_limit").sum())
    warnings = list(fit.warnings)
    if failed:
        warnings.append(f"{failed} of {replicates} refits did not converge, and are left out.")
    if degenerate > 0.025 * replicates:
        warnings.append(
            f"{degenerate} of {replicates} refits ran to a limit or bound, which may set an end of "
            "an interval. Profile the quantities that matter."
        )
    index = pd.Index(np.flatnonzero(good), name="replicate")
    draws = pd.DataFrame({name: values[name] for name in fit.estimates.index}, index)
    return Bootstrap(draws, values, replicates, failed, degenerate, tuple(warnings), fit)
