"""Monte Carlo experiments: many simulated fisheries, each fitted by several estimators."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from prodlib.errors import InputError, check_count, check_number
from prodlib.fitting.batches import Seed, entropy, in_chunks, stream
from prodlib.fitting.estimator import NO_FIT
from prodlib.fitting.problem import Problem
from prodlib.fitting.result import Fit
from prodlib.fitting.review import Review, review
from prodlib.fitting.search import search
from prodlib.model.stock import Stock
from prodlib.simulation.scores import score
from prodlib.simulation.shrimp import ShrimpStock

Estimator = Callable[[pd.DataFrame], Any]
CHUNK = 250
#: What may go wrong with one replicate. Anything else is a mistake in the experiment, and stops it.
FAILURES = (ValueError, ArithmeticError, RuntimeError)
#: A replicate's result: its row of `MonteCarlo.fits`, and its standard errors.
Outcome = tuple[dict[str, Any], dict[str, float]]


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """The result of `monte_carlo`.

    Attributes
    ----------
    fits : DataFrame
        A row for each ``estimator`` and ``replicate``: the estimates, ``criterion``, ``mse``,
        ``dof``, the flags ``failed``, ``degenerate`` and ``warned``, and a ``message`` with the
        warnings or the cause of failure. PRODFIT adds ``geometric``, ``arithmetic`` and
        ``difference``, its estimates of q.
    standard_errors : DataFrame
        The standard errors, row for row.
    truth : dict
        The true values.
    """

    fits: pd.DataFrame
    standard_errors: pd.DataFrame
    truth: dict[str, float]
    level: float
    simulator: Callable[..., pd.DataFrame]
    run: int

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The tidy table: a row for each estimator, replicate and quantity.

        ``lower`` and ``upper`` are the estimate ± Student's t standard errors. A failed replicate
        keeps its rows, blank.
        """
        fits, parts = self.fits, []
        t = stats.t.ppf(0.5 + self.level / 2, fits.dof)
        for name, error in self.standard_errors.items():
            has = fits[name].notna().groupby(fits.estimator).transform("any")
            part = fits[["estimator", "replicate"]].assign(
                quantity=name,
                estimate=fits[name],
                standard_error=error,
                lower=fits[name] - t * error,
                upper=fits[name] + t * error,
                truth=self.truth.get(str(name), np.nan),
            )
            absent = fits.failed.groupby(fits.estimator).transform("all")
            parts.append(part.join(fits[["failed", "degenerate", "warned"]])[has | absent])
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """How each estimator did on each quantity (on those with a true value, if any has one).

        ``bias`` is the mean's and ``median_bias`` the median's error as a fraction of the truth.
        ``spread`` is the interquartile range ÷ 1.349, as a fraction of the truth: an SD that wild
        estimates do not move. ``coverage`` is the share of intervals that hold the truth.
        ``bad`` is the share of estimates over 25% from the truth, and ``overstated`` of those over
        25% above it. ``caught`` is the share of the bad that carry a warning, and ``false_alarm``
        the share of the rest that do. ``warned`` and ``degenerate`` are shares of the ``fitted``
        replicates, which stay in every figure; ``failed`` counts those that gave no estimate. A
        column ending ``_se`` is a Monte Carlo standard error.
        """
        tidy = self.estimates
        if tidy.truth.notna().any():
            tidy = tidy[tidy.truth.notna()]
        groups = tidy.groupby(["estimator", "quantity"], sort=False)
        table = pd.DataFrame.from_dict({key: score(rows) for key, rows in groups}, "index")
        return table.rename_axis(["estimator", "quantity"])

    @property
    def failures(self) -> pd.DataFrame:
        """The replicates that gave no estimate, each with the cause."""
        return self.fits.loc[self.fits.failed, ["estimator", "replicate", "message"]]

    def data(self, replicate: int) -> pd.DataFrame:
        """Return the simulated fishery of one replicate, numbered from 0."""
        return _draw(self.simulator, self.run, check_count("replicate", replicate, 0))

    def _view(self) -> Any:
        from prodlib.display.tables import show

        columns = [
            "truth",
            "median",
            "bias",
            "spread",
            "coverage",
            "degenerate",
            "fitted",
            "failed",
        ]
        return show(self.summary[columns].dropna(axis=1, how="all"), 3)

    def __repr__(self) -> str:
        return repr(self._view())

    def _repr_html_(self) -> str:
        return self._view()._repr_html_()


def _draw(simulator: Callable[..., pd.DataFrame], run: int, replicate: int) -> pd.DataFrame:
    rng = stream(run, replicate)
    by_name = "seed" in inspect.signature(simulator).parameters
    return simulator(seed=rng) if by_name else simulator(rng)


def _failure(cause: object) -> Outcome:
    return {"failed": True, "degenerate": False, "warned": False, "message": str(cause)}, {}


def _outcome(problem: Problem, judged: Review, at: int) -> Outcome:
    if judged.failed[at]:
        return _failure(NO_FIT)
    names = [*problem.reported, *problem.also_derived, *problem.by_products]
    row = {name: judged.values[name][at] for name in names} | {
        "criterion": judged.curvature.criterion[at],
        "mse": judged.curvature.mse[at],
        "dof": problem.dof,
        "failed": False,
        "degenerate": judged.degenerate[at],
        "warned": bool(judged.warnings[at]),
        "message": " ".join(judged.warnings[at]),
    }
    errors = {name: judged.standard_errors[name][at] for name in names}
    return row, errors | dict.fromkeys(problem.by_products, np.nan)


def _one(result: Any) -> Outcome:
    """Return the outcome of an estimator that was called on one replicate."""
    if isinstance(result, Fit):
        return _outcome(result.problem, result.review, 0)
    if not isinstance(result, Mapping | pd.Series):
        raise TypeError("An estimator must return a Fit, or estimates by name in a dict or Series.")
    values = {str(name): float(value) for name, value in result.items()}
    if np.isnan(list(values.values())).any():
        return _failure("The estimator returned NaN.")
    return values | _failure("")[0] | {"failed": False}, dict.fromkeys(values, np.nan)


def _fit_all(estimator: Estimator, tables: dict[int, pd.DataFrame]) -> dict[int, Outcome]:
    """Fit every table; as a batch if the estimator is one of ours, or a `partial` of one."""
    bound = estimator if isinstance(estimator, partial) else partial(estimator)
    state = getattr(bound.func, "state_problem", None)
    outcomes: dict[int, Outcome] = {}
    batches: dict[bytes, dict[int, Problem]] = defaultdict(dict)
    for number, table in tables.items():
        try:
            if state is None:
                outcomes[number] = _one(estimator(table.copy()))
            else:
                problem = state(*bound.args, table, **bound.keywords)
                batches[problem.shape()][number] = problem
        except FAILURES as cause:
            outcomes[number] = _failure(cause)
    for batch in batches.values():
        problem = Problem.stack(list(batch.values()))
        judged = review(problem, search(problem, tolerance=1e-6))
        outcomes |= {number: _outcome(problem, judged, at) for at, number in enumerate(batch)}
    return outcomes


def _work(
    simulator: Callable[..., pd.DataFrame], estimators: dict[Any, Estimator], run: int, chunk: range
) -> dict[Any, list[Outcome]]:
    tables, lost = {}, {}
    for number in chunk:
        try:
            tables[number] = _draw(simulator, run, number)
        except FAILURES as cause:
            lost[number] = _failure(f"The simulator failed: {cause}")
    outcomes = {name: _fit_all(estimator, tables) | lost for name, estimator in estimators.items()}
    return {name: [found[number] for number in chunk] for name, found in outcomes.items()}


def _true_values(truth: Any) -> dict[str, float]:
    if isinstance(truth, Stock | ShrimpStock):
        names = ["msy", "b_inf", "m", "q", "b0", "b_msy", "f_msy"]
        names += ["effort_msy", "cpue_msy", "cpue_max"]
        truth = {name: getattr(truth, name) for name in names if hasattr(truth, name)}
    try:
        return {} if truth is None else {name: float(value) for name, value in truth.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError("truth must be a stock, or numbers by name: {'msy': 5.6}.") from None


def monte_carlo(
    simulator: Callable[..., pd.DataFrame],
    estimators: Mapping[Any, Estimator] | Estimator,
    replicates: int = 1000,
    *,
    truth: Stock | ShrimpStock | Mapping[str, float] | None = None,
    level: float = 0.95,
    seed: Seed = None,
    executor: Any = None,
) -> MonteCarlo:
    """Fit each estimator to the same simulated fisheries, and score it against the truth.

    Parameters
    ----------
    simulator : callable
        Returns a fishery from a NumPy generator, which it takes as ``seed`` or as its one
        argument: ``functools.partial(simulate, stock, effort, sigma=0.2)``.
    estimators : dict of callables, or one
        Each takes a fishery and returns a `Fit`, or estimates by name. A ``fit_`` function or a
        `functools.partial` of one fits all replicates as a batch; anything else is called on each,
        which is many times slower.
    replicates : int
    truth : Stock, ShrimpStock or dict, optional
        The true values.
    level : float
        The nominal coverage of the intervals.
    seed : int, optional
        Fixes the result, whatever the executor. Fewer replicates give the first of the same ones.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run. A process pool cannot be sent a lambda; use `functools.partial`.
    """
    named = dict(estimators) if isinstance(estimators, Mapping) else {"estimator": estimators}
    if not named or not all(map(callable, [simulator, *named.values()])):
        raise InputError(
            "The simulator and each estimator must be functions, not their results. Write "
            "functools.partial(prodlib.fit_transition, m=2) to set options."
        )
    replicates = check_count("replicates", replicates)
    level, run = check_number("level", level, 0, 1, strict=True), entropy(seed)
    true, work = _true_values(truth), partial(_work, simulator, named, run)
    chunks = in_chunks(work, replicates, CHUNK, executor, "Replicates")
    rows, errors = [], []
    for name in named:
        for number, (row, error) in enumerate(one for chunk in chunks for one in chunk[name]):
            rows.append({"estimator": name, "replicate": number, "dof": np.nan} | row)
            errors.append(error)
    fits, standard_errors = pd.DataFrame(rows), pd.DataFrame(errors)
    if fits.failed.all():
        raise InputError(f"Every replicate failed. The first: {fits.message[0]}")
    if isinstance(truth, Stock | ShrimpStock):
        true = {name: value for name, value in true.items() if name in standard_errors}
    for name in (name for name in true if name not in standard_errors):
        raise InputError(f"truth: no estimator gives {name!r}. Use {', '.join(standard_errors)}.")
    return MonteCarlo(fits, standard_errors, true, level, simulator, run)
