"""Judging a batch of fits: their estimates, their rivals and the reasons to doubt them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from prodlib.arrays import BoolArray, FloatArray, Values
from prodlib.fitting.descent import descend, limits
from prodlib.fitting.problem import Problem, from_search, to_search
from prodlib.fitting.search import AT_LIMIT, NEARLY_AS_GOOD, Solution
from prodlib.fitting.uncertainty import Curvature, curvature

#: A quantity is undetermined when the standard error of its logarithm is above this. The answers
#: that management uses are held to more than the parameters that only lead to them.
UNDETERMINED = {"msy": 0.5, "effort_msy": 0.5, "m": 0.75, "rho": 0.75}
UNDETERMINED_OTHERWISE = 1.5
#: Two minima are the same if these agree within the first factor, and give different answers if
#: those of them that management uses differ by the second.
COMPARED = ("msy", "effort_msy", "b_over_b_msy", "f_over_f_msy", "b_inf")
SAME, DIFFERENT = 1.05, 1.25
#: Priors and data contradict each other when chance would set them so far apart this rarely.
CONFLICT = 0.001


@dataclass(frozen=True)
class Review:
    """What is known of each fit in a batch."""

    curvature: Curvature
    #: Each quantity at the best minimum, and the standard error of each single number.
    values: Values
    standard_errors: Values
    #: Each quantity and S at every minimum (minima, sets), and which minima are rivals.
    minima: Values
    is_rival: BoolArray
    warnings: list[tuple[str, ...]]
    failed: BoolArray
    degenerate: BoolArray


def rounded(value: float | FloatArray) -> str:
    """Write a number with three significant digits, for a sentence."""
    value = float(value)
    return f"{float(f'{value:.3g}'):,.12g}" if 1e-3 <= abs(value) < 1e12 else f"{value:.3g}"


def _ratio(minima: Values, names: list[str]) -> FloatArray:
    """Return the largest ratio between each pair of minima (minima, minima, sets)."""
    logs = np.log(np.clip([minima[name] for name in names], 1e-300, 1e300))
    return np.exp(np.abs(logs[:, :, None] - logs[:, None]).max(0))


def _rivals(problem: Problem, solution: Solution) -> tuple[Values, BoolArray, BoolArray]:
    """Return the minima that fit nearly as well as the best, which are distinct, which differ."""
    close = solution.value - solution.value[0] < NEARLY_AS_GOOD
    close = close[: max(close.sum(0).max(), 1)]
    minima = problem.evaluate(solution.theta[: len(close)], problem.data)
    minima["criterion"] = problem.criterion(problem.terms(minima, problem.data))
    names = [name for name in COMPARED if name in problem.reported]
    better = np.tri(len(close), k=-1, dtype=bool)[..., None]
    is_rival = close & ~((_ratio(minima, names) < SAME) & better).any(1)
    is_rival[0] = False
    answers = [name for name in names if name != "b_inf"]
    return minima, is_rival, is_rival & (_ratio(minima, answers)[0] > DIFFERENT)


def _rival_warning(problem: Problem, minima: Values, rival: int, at: int) -> str:
    second = "effort_msy" if "effort_msy" in problem.reported else "b_over_b_msy"
    shown = ", and ".join(
        f"{name} is {rounded(minima[name][rival, at])}, not {rounded(minima[name][0, at])}"
        for name in ("msy", second)
    )
    s_rival, s_best = minima["criterion"][[rival, 0], at]
    return (
        f"Another minimum fits nearly as well (S = {s_rival:.4g} against {s_best:.4g}) with a "
        f"different answer: {shown}. Look at fit.rivals, and choose on what else you know of the "
        "stock."
    )


def _contradicted(problem: Problem, solution: Solution) -> BoolArray:
    """Mark the fits whose priors cost more likelihood than chance explains."""
    if not problem.priors:
        return np.zeros(problem.sets, dtype=bool)
    alone = descend(replace(problem, priors=()), solution.theta[0], tolerance=0.01, iterations=30)
    return solution.value[0] - alone.value > stats.chi2.isf(CONFLICT, len(problem.priors))


def at_limit(problem: Problem, theta: FloatArray) -> FloatArray:
    """Return 1 where an estimated parameter is at its upper limit, −1 at its lower, else 0."""
    lower, upper = limits(problem)
    side = 1.0 * (theta > upper - AT_LIMIT) - (theta < lower + AT_LIMIT)
    side[:, [name in problem.fixed for name in problem.parameters]] = 0
    return side


def _limit_warnings(problem: Problem, theta: FloatArray, side: FloatArray) -> Iterator[str]:
    for i in np.flatnonzero(side):
        name, which = problem.parameters[i], "upper" if side[i] > 0 else "lower"
        given = name in problem.bounds
        value = rounded(float(from_search(name, theta[i])))
        remedy = "Widen it, unless you mean it to decide the answer." if given else None
        yield (
            f"The data do not determine {problem.called(name)}: it ran to its {which} "
            f"{'bound' if given else 'limit'}, {value}. {remedy or problem.remedy(name)}"
        )


@np.errstate(all="ignore")
def review(problem: Problem, solution: Solution) -> Review:
    """Work out the estimates, standard errors, rivals and warnings of every fit in a batch."""
    theta = solution.theta[0]
    curve = curvature(problem, theta)
    values = {name: stack[0] for name, stack in curve.stack.items()}
    errors = {n: curve.standard_error(s) for n, s in curve.stack.items() if s.ndim == 2}
    minima, is_rival, differs = _rivals(problem, solution)

    side = at_limit(problem, theta)
    free = [problem.parameters[i] for i in problem.estimated]
    judged = [name for name in dict.fromkeys(["msy", "effort_msy", *free]) if name in errors]
    spread = np.stack(
        [curve.standard_error(to_search(n, curve.stack[n]), curve.noisy_root) for n in judged], -1
    )
    vague = spread > [UNDETERMINED.get(name, UNDETERMINED_OTHERWISE) for name in judged]
    vague &= np.stack([np.isfinite(values[name]) for name in judged], -1)
    failed = ~(solution.value[0] < np.inf) | ~np.isfinite(values["msy"] + curve.criterion)
    converged = solution.converged[0] & ~(curve.stalled & ~side.any(-1))
    contradicted = _contradicted(problem, solution)

    def doubts(at: int) -> Iterator[str]:
        if curve.stalled[at] and not side[at].any():
            yield (
                "The search did not converge: the fitted stock balances on a knife edge, where the "
                "least change in catch alters its course. Try another m or another method."
            )
        elif not converged[at]:
            yield (
                "The search did not converge, so these estimates may not be the best. "
                "Give start= values, or estimate fewer parameters."
            )
        yield from _limit_warnings(problem, theta[at], side[at])
        limited = [problem.parameters[i] for i in np.flatnonzero(side[at])]
        if names := [n for n, v in zip(judged, vague[at], strict=True) if v and n not in limited]:
            yield (
                f"The data do not determine {', '.join(map(problem.called, names))}: the standard "
                f"{'errors are' if names[1:] else 'error is'} too large for the estimate to mean "
                f"much. {problem.remedy('m' if 'm' in names else names[0])}"
            )
        if contradicted[at]:
            yield (
                "The data contradict the priors or surveys, so the fit suits neither. Check their "
                "units and SDs, and compare a fit without them."
            )
        if differs[:, at].any():
            yield _rival_warning(problem, minima, int(differs[:, at].argmax()), at)
        mine = {name: array[at] for name, array in values.items()}
        yield from problem.doubts(mine, {name: array[at] for name, array in problem.data.items()})

    warnings = [() if failed[at] else tuple(doubts(at)) for at in range(problem.sets)]
    degenerate = ~failed & (~converged | side.any(-1))
    return Review(curve, values, errors, minima, is_rival, warnings, failed, degenerate)
