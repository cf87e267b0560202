"""Finding the lowest minimum: many trial points, a few starts, one batch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from prodlib.arrays import BoolArray, FloatArray, IntArray, Values
from prodlib.fitting import error_models
from prodlib.fitting.derivatives import differences, nudged, steep, turned
from prodlib.fitting.problem import Problem, to_search
from prodlib.fitting.solver import Minima, minimise

#: A parameter this near a limit is at it.
AT_LIMIT = 1e-4
#: A minimum whose Φ is within this of the best is inside the 95% likelihood interval.
NEARLY_AS_GOOD = 3.84
#: Observations evaluated at a time, so that the model's arrays stay in the processor's cache.
#: Years are stepped one by one, so a long series still takes many rows at a time.
BLOCK = 8000

#: Further terms in SDs, from the quantities and the row numbers of the points.
Extra = Callable[[Values, IntArray], FloatArray]
Watch = Callable[[FloatArray, FloatArray, FloatArray], BoolArray | None]


@dataclass(frozen=True)
class Solution:
    """The minima reached, best first, as (minima, sets, ...), and the start of the best."""

    theta: FloatArray
    value: FloatArray
    converged: BoolArray
    start: FloatArray


def limits(problem: Problem) -> tuple[FloatArray, FloatArray]:
    """Return the lower and upper limits (sets, parameters) on the search's scale."""
    with np.errstate(divide="ignore"):
        lower, upper = (
            problem.pack({name: pair[side] for name, pair in problem.box.items()})
            for side in (0, 1)
        )
    return lower, upper


def descend(
    problem: Problem,
    start: FloatArray,
    *,
    tolerance: float = 1e-9,
    iterations: int = 200,
    extra: Extra | None = None,
    only_extra: bool = False,
    watch: Watch | None = None,
) -> Minima:
    """Go downhill from every start (..., sets, parameters), on Φ plus any `extra` squares."""
    theta = start.reshape(-1, start.shape[-1]).copy()
    owner = np.arange(len(theta)) % problem.sets
    skipped = () if extra else problem.concentrated
    columns = [i for i in problem.estimated if problem.parameters[i] not in skipped]
    lower, upper = (side[owner][:, columns] for side in limits(problem))

    quick = replace(problem, nudged=True)

    def linear(points: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        data = problem.take(owner[rows])
        if problem.priors or extra:
            values = problem.evaluate(points, data)
        else:
            p = problem.unpack(points)
            values = p | quick.predict(p, data)
        if only_extra and extra:
            terms = extra(values, rows)
            return np.vecdot(terms[0], terms[0]), terms[0], differences(terms)
        terms = problem.terms(values, data)
        if extra:
            terms = np.concatenate([terms, extra(values, rows)], axis=-1)
        value, weights = problem.weigh(terms[0], data)
        return value, terms[0] * weights, differences(terms) * weights[:, None]

    def block(free: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        point = theta[rows]
        point[:, columns] = free
        value, terms, jacobian = linear(nudged(point, columns), rows)
        if problem.unstable and (hard := steep(jacobian)).any():
            points = turned(point[hard], columns, jacobian[hard])
            moves = differences(points[..., columns])
            jacobian[hard] = np.linalg.solve(moves, linear(points, rows[hard])[2])
        return value, terms, jacobian

    def objective(free: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        size = max(BLOCK // len(problem.year), 200)
        if len(rows) <= size:
            return block(free, rows)
        parts = [block(free[i : i + size], rows[i : i + size]) for i in range(0, len(rows), size)]
        value, terms, jacobian = map(np.concatenate, zip(*parts, strict=True))
        return value, terms, jacobian

    def see(free: FloatArray, value: FloatArray, damping: FloatArray) -> BoolArray | None:
        theta[:, columns] = free
        return watch(theta, value, damping) if watch else None

    found = minimise(
        objective,
        theta[:, columns],
        lower,
        upper,
        tolerance=tolerance,
        iterations=iterations * (3 if problem.loss == "absolute" else 2 if problem.unstable else 1),
        straight=problem.unstable,
        watch=see if watch else None,
    )
    theta[:, columns] = found.theta
    batch = start.shape[:-1]
    return Minima(
        theta.reshape(start.shape), found.value.reshape(batch), found.converged.reshape(batch)
    )


def _score(problem: Problem, theta: FloatArray, *, rescale: bool) -> tuple[FloatArray, FloatArray]:
    """Return trial points (tries, sets, parameters), each at its best scale, and their Φ."""
    data = problem.data
    values = problem.evaluate(theta, data)
    if rescale and problem.scales and set(problem.scales) <= set(problem.parameters):
        fitted = values["predicted"][..., problem.where]
        factor = error_models.best_scale(problem.error, data["observed"], fitted, data["weight"])
        factor = np.where(np.isfinite(factor) & (factor > 0), factor, 1.0)
        values["predicted"] = values["predicted"] * factor[..., None]
        for name in problem.scales:
            theta[..., problem.parameters.index(name)] += np.log(factor)
    value, _ = problem.weigh(problem.terms(values, data), data)
    return theta, np.where(np.isfinite(value), value, np.inf)


def _best(theta: FloatArray, value: FloatArray) -> FloatArray:
    return np.take_along_axis(theta, value.argmin(0)[None, :, None], axis=0)[0]


def automatic_starts(problem: Problem) -> FloatArray:
    """Return the best trial point of each of the estimator's groups (groups, sets, parameters)."""
    trials = problem.starts()
    for name, choices in problem.fixed.items():
        if len(choices) == 1:
            trials[name] = np.full_like(trials[name], choices[0])
    rhos = (0.1, 0.7) if problem.ar1 else (0.0,)
    theta = np.concatenate([problem.pack(trials | {"rho": rho}) for rho in rhos])
    columns = problem.estimated
    theta[..., columns] = np.clip(theta, *limits(problem))[..., columns]

    pieces = min(len(theta), 1 + theta[..., 0].size * len(problem.year) // (5 * BLOCK))
    scored = [_score(problem, part, rescale=True) for part in np.array_split(theta, pieces)]
    theta, value = map(np.concatenate, zip(*scored, strict=True))
    return np.take_along_axis(theta, value.argmin(1)[:, None, :, None], axis=1)[:, 0]


def _given_start(problem: Problem, start: dict[str, float]) -> FloatArray:
    """Move the automatic starts as little as possible to agree with `start`; return the best.

    With several fixed values to choose from, the best for each is returned.
    """

    def mismatch(values: Values, rows: IntArray) -> FloatArray:
        gaps = [to_search(name, values[name]) - to_search(name, v) for name, v in start.items()]
        return 1e3 * np.stack(gaps, axis=-1)

    moved = descend(problem, automatic_starts(problem), extra=mismatch, only_extra=True)
    theta, value = _score(problem, moved.theta, rescale=False)
    value = np.minimum(value, 1e12) + moved.value
    groups = [np.ones_like(value, dtype=bool)]
    for name, choices in problem.fixed.items():
        groups = [g & (problem.unpack(theta)[name] == one) for g in groups for one in choices]
    return np.stack([_best(theta, np.where(group, value, np.inf)) for group in groups])


def _pruner(problem: Problem, groups: int) -> tuple[Watch, BoolArray]:
    """Return a watcher that gives up starts which cannot matter, and its record of them.

    A start is given up when it has met a better one, or when at its recent pace it would need
    more than 100 further steps to come near the best.
    """
    sets = problem.sets
    # Starts with different fixed values can never meet.
    radius = np.array([1e-12 if name in problem.fixed else 0.1 for name in problem.parameters])
    clock, dropped = count(), np.zeros((groups, sets), dtype=bool)
    earlier = np.full((groups, sets), np.inf)

    def watch(theta: FloatArray, value: FloatArray, damping: FloatArray) -> BoolArray | None:
        if next(clock) % 4:
            return None
        value = value.reshape(groups, sets)
        live = np.flatnonzero((value < earlier).any(0))
        point, now = theta.reshape(groups, sets, -1)[:, live], value[:, live]
        rank = now.argsort(0).argsort(0)
        near = (np.abs(point[:, None] - point) < radius).all(-1)
        met = (near & (rank[:, None] > rank) & ~dropped[:, live]).any(1)
        slow = now - now.min(0) - NEARLY_AS_GOOD > 25 * (earlier[:, live] - now)
        dropped[:, live] |= met | (slow & (now < earlier[:, live]))
        earlier[:] = value
        return dropped.ravel()

    return watch, dropped


def spurious(problem: Problem, theta: FloatArray) -> BoolArray:
    """Mark false minima of correlated proportional errors: a huge stock with residuals near −1."""
    if problem.error != "proportional" or not problem.ar1:
        return np.zeros(theta.shape[:-1], dtype=bool)
    predicted = problem.predict(problem.unpack(theta), problem.data)["predicted"]
    return (problem.data["observed"] / predicted[..., problem.where]).mean(-1) < 0.7


def _onto_limits(problem: Problem, found: Minima, tolerance: float) -> Minima:
    """Finish searches that were creeping up to a lower limit. At m = 0 the slope is infinite."""
    lower, _ = limits(problem)
    near = (lower < found.theta) & (found.theta < lower + AT_LIMIT)
    near[..., [name in problem.fixed for name in problem.parameters]] = False
    if (others := ~near.any(-1)).all():
        return found
    start = np.where(near, lower, found.theta)
    start[others] = np.nan
    again = descend(problem, start, tolerance=tolerance)
    keep = ~(again.value < found.value + tolerance)
    return Minima(
        np.where(keep[..., None], found.theta, again.theta),
        np.where(keep, found.value, again.value),
        np.where(keep, found.converged, again.converged),
    )


@np.errstate(all="ignore")
def search(problem: Problem, starts: FloatArray | None = None, tolerance: float = 1e-9) -> Solution:
    """Minimise Φ for every data set, from `starts`, the user's start or the automatic ones."""
    # A very tight prior makes a narrow, bent valley. Descend a wider one first.
    tightest = min((prior.spread for prior in problem.priors), default=np.inf)
    stages = [replace(problem, least_spread=s) for s in (0.05, 2e-3, 1e-4) if s > tightest]
    if starts is None:
        first = stages[0] if stages else problem
        starts = _given_start(first, problem.start) if problem.start else automatic_starts(first)
    theta = starts
    for stage in stages:
        theta = descend(stage, theta, tolerance=1e-4).theta
    watch, dropped = _pruner(problem, len(starts))
    # A false minimum would make true ones look hopeless, so nothing is given up beside one.
    prune = len(starts) > 1 and not (problem.error == "proportional" and problem.ar1)
    found = descend(problem, theta, tolerance=tolerance, watch=watch if prune else None)
    found = _onto_limits(problem, found, tolerance)
    false = spurious(problem, found.theta)
    value = np.where(dropped, np.inf, found.value) + 1e6 * false
    order, sets = value.argsort(0, kind="stable"), np.arange(problem.sets)
    return Solution(
        found.theta[order, sets],
        value[order, sets],
        (found.converged & ~false)[order, sets],
        starts[order[0], sets],
    )
