"""What an estimator states, and the objective that follows from it.

With n residuals whose variance is unknown, and priors or surveys z in units of their known SDs,
minus twice the log-likelihood is, but for a constant,

    Φ = n ln S + Σ z²,      S = Σ e².

Without priors, minimising Φ is least squares. Φ has no units, so one tolerance suits all data.
"""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from prodlib.arrays import FloatArray, IntArray, Values
from prodlib.fitting import autocorrelation, error_models
from prodlib.fitting.autocorrelation import AR1
from prodlib.fitting.error_models import Error
from prodlib.fitting.priors import Prior

Loss = Literal["squares", "absolute"]
RHO_LIMIT = 0.99


def to_search(name: str, value: Any) -> FloatArray:
    """Return a quantity on the scale of the search: a logarithm, so that units only shift it.

    m may be 0 and ρ negative, so they take ln(1 + m) and ρ itself.
    """
    return np.asarray(value if name == "rho" else np.log1p(value) if name == "m" else np.log(value))


def from_search(name: str, theta: FloatArray) -> FloatArray:
    """The inverse of `to_search`. A finite difference that steps below m = 0 is mirrored."""
    return theta if name == "rho" else np.abs(np.expm1(theta)) if name == "m" else np.exp(theta)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(ABC):
    """One method with its options, and a batch of data sets of the same shape.

    An estimator subclasses this. Its methods take named arrays whose last batch axis runs over
    the data sets, so that they broadcast against `data`.
    """

    #: Arrays with one row a data set. ``observed`` and ``weight`` have one column a residual.
    data: Values
    year: IntArray
    #: The place of each observation in the predictions, which run by series and then by year.
    where: IntArray
    error: Error
    ar1: AR1 | None = None
    loss: Loss = "squares"
    #: Parameters that are not searched, each with the values of which the best is taken.
    fixed: dict[str, tuple[float, ...]] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    priors: tuple[Prior, ...] = ()
    start: dict[str, float] | None = None
    #: Priors are widened to this relative SD, to let the search approach a very tight one.
    least_spread: float = 0.0
    #: Set while only the predictions are wanted, at a point and its finite-difference neighbours.
    nudged: bool = False
    #: Asks an unstable model's `starts` to divide each group into the same number of finer ones.
    thorough: bool = False

    title: ClassVar[str]
    #: The quantity that is observed: "catch" or "cpue".
    response: ClassVar[str]
    #: Parameters which, multiplied together by a factor, multiply the prediction by it.
    scales: ClassVar[tuple[str, ...]] = ()
    #: Quantities beyond the estimates that may have a prior, a start or a profile.
    also_derived: ClassVar[tuple[str, ...]] = ()
    #: Whether the covariance treats weights that depend on the prediction as constants.
    constant_weights: ClassVar[bool] = False
    #: Whether a slight change in a parameter can grow, year by year, into a large one. The
    #: fit then lies in a very narrow valley, which is nearly straight in b_inf and msy.
    unstable: ClassVar[bool] = False

    @abstractmethod
    def limits(self) -> dict[str, tuple[Any, Any]]:
        """Name the parameters, each with the lowest and highest value to search."""

    @abstractmethod
    def starts(self) -> Values:
        """Return trial parameters (groups, tries, sets). The best of each group is a start."""

    @abstractmethod
    def predict(self, p: Values, data: Values) -> Values:
        """Return ``predicted``, any ``penalty`` in SDs, and whatever `quantities` needs."""

    @abstractmethod
    def quantities(self, p: Values, state: Values, data: Values) -> Values:
        """Return everything that follows from the parameters and `predict`'s result."""

    @property
    @abstractmethod
    def reported(self) -> tuple[str, ...]:
        """The quantities that make up a fit's estimates."""

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the observed series."""
        return (self.response,)

    @property
    def from_data(self) -> tuple[str, ...]:
        """Quantities that the method reads off the data, and no parameter can move."""
        return ()

    @property
    def by_products(self) -> tuple[str, ...]:
        """Quantities that are worked out after the fit, and have no standard error."""
        return ()

    @property
    def concentrated(self) -> tuple[str, ...]:
        """Parameters that `predict` already has at their best, so the search can skip them."""
        return ()

    def doubts(self, values: Values, data: Values) -> Iterator[str]:
        """Yield the method's own warnings on the fit to one data set."""
        yield from ()

    def called(self, name: str) -> str:
        """Return the name by which the user knows a parameter."""
        return name

    def remedy(self, name: str) -> str:
        """Say what to do when the data do not determine a quantity."""
        return "More years, or more contrast in fishing, would help."

    @abstractmethod
    def columns(self, values: Values, data: Values) -> dict[str, Any]:
        """Return the method's own yearly columns for the table of the fit to one data set."""

    def conceal(self, table: pd.DataFrame, year: int) -> pd.DataFrame:
        """Return the table with what is observed blanked after `year`, but not what drives it."""
        return table.assign(**{name: table[name].where(table.year <= year) for name in self.series})

    @cached_property
    def box(self) -> dict[str, tuple[Any, Any]]:
        """Every parameter's limits, the user's bounds included."""
        rho = {"rho": (-RHO_LIMIT, RHO_LIMIT)} if self.ar1 else {}
        box = self.limits() | rho
        for name, (low, high) in self.bounds.items():
            # A bound of 0 or ∞ leaves that side to the method's own limit.
            floor, ceiling = box[name]
            box[name] = (
                low or np.minimum(floor, high / 10),
                high if high < np.inf else np.maximum(ceiling, low * 10),
            )
        return box

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.box)

    @cached_property
    def estimated(self) -> list[int]:
        """The positions of the parameters that are not fixed."""
        return [i for i, name in enumerate(self.parameters) if name not in self.fixed]

    @cached_property
    def gap(self) -> IntArray:
        """Years since the previous residual of the same series; 0 for its first."""
        series = self.where // len(self.year)
        return np.diff(self.where, prepend=0) * (np.diff(series, prepend=-1) == 0)

    @property
    def sets(self) -> int:
        return len(self.data["observed"])

    @cached_property
    def counted(self) -> IntArray:
        """The observations that have a term in S."""
        return np.flatnonzero((self.gap > 0) | (self.ar1 != "conditional"))

    @property
    def dof(self) -> int:
        return len(self.counted) - len(self.estimated)

    def pack(self, values: dict[str, Any]) -> FloatArray:
        """Return named parameters as an array (..., sets, parameters) on the search's scale."""
        columns = [to_search(name, values[name]) for name in self.parameters]
        return np.stack(np.broadcast_arrays(*columns, np.empty(self.sets))[:-1], axis=-1)

    def unpack(self, theta: FloatArray) -> Values:
        """The inverse of `pack`. A fixed value comes back exactly, not to within rounding."""
        p = {name: from_search(name, theta[..., i]) for i, name in enumerate(self.parameters)}
        for name, values in self.fixed.items():
            for value in values:
                p[name] = np.where(np.abs(p[name] - value) <= 1e-12 * value, value, p[name])
        return p

    def take(self, rows: IntArray | slice) -> Values:
        """Return some of the data sets."""
        return {name: values[rows] for name, values in self.data.items()}

    def evaluate(self, theta: FloatArray, data: Values) -> Values:
        """Return the parameters, the predictions and everything that follows from them."""
        p = self.unpack(theta)
        state = self.predict(p, data)
        return p | state | self.quantities(p, state, data)

    def errors(self, predicted: FloatArray, data: Values) -> FloatArray:
        """Return the weighted residuals, before any allowance for correlation."""
        fitted = predicted[..., self.where]
        return data["weight"] * error_models.residual(self.error, data["observed"], fitted)

    def terms(self, values: Values, data: Values) -> FloatArray:
        """Return the n terms of S, followed by any penalties and priors."""
        e = self.errors(values["predicted"], data)
        if self.ar1:
            e = autocorrelation.innovations(self.ar1, e, values["rho"], self.gap)
        if self.ar1 == "ml":
            e *= autocorrelation.determinant_factor(values["rho"], self.gap)[..., None]
        if self.ar1 == "ml" and self.error == "proportional":
            # The variance moves with the prediction. Without this part of the likelihood an
            # infinite stock, whose residuals are all −1, would fit best.
            relative = values["predicted"][..., self.where] / self.size(data)
            e *= np.exp(np.log(relative).mean(-1, keepdims=True))
        noise = data.get("prior_noise", np.zeros(len(self.priors)))  # A bootstrap redraws priors.
        extra = [
            prior.residual(values, noise[..., i], self.least_spread)
            for i, prior in enumerate(self.priors)
        ]
        extra += [values["penalty"]] if "penalty" in values else []
        return np.concatenate([e, np.stack(extra, axis=-1)], axis=-1) if extra else e

    def size(self, data: Values) -> FloatArray:
        """Return the geometric mean of the positive observations, as a column."""
        positive = data["observed"] > 0
        logs = np.log(np.where(positive, data["observed"], 1))
        return np.exp(logs.sum(-1, keepdims=True) / positive.sum(-1, keepdims=True))

    def unit(self, data: Values) -> FloatArray:
        """Return the size of a residual that misses its observation by 100%."""
        additive = self.error in error_models.ADDITIVE
        return np.abs(data["weight"] * data["observed"] if additive else data["weight"]).mean(-1)

    def criterion(self, terms: FloatArray) -> FloatArray:
        """Return S."""
        e = terms[..., : len(self.counted)]
        return np.abs(e).sum(-1) if self.loss == "absolute" else np.vecdot(e, e)

    def weigh(self, terms: FloatArray, data: Values) -> tuple[FloatArray, FloatArray]:
        """Return Φ, and the weights under which Φ changes as the sum of the squared terms."""
        n = len(self.counted)
        e, z = terms[..., :n], terms[..., n:]
        weights = np.ones_like(terms)
        floor = 1e-10 * self.unit(data)  # Data without noise would send ln S to −∞.
        if self.loss == "squares":
            total = np.vecdot(e, e) + n * floor**2
            weights[..., :n] = np.sqrt(n / total)[..., None]
            return n * np.log(total) + np.vecdot(z, z), weights
        # Least absolute values, by reweighting. The corner at zero is rounded very slightly.
        size = np.hypot(e, (1e-5 * np.abs(e).mean(-1) + floor)[..., None])
        total = size.sum(-1)
        weights[..., :n] = np.sqrt(n / (total[..., None] * size))
        return 2 * n * np.log(total) + np.vecdot(z, z), weights

    def shape(self) -> bytes:
        """Return a key that is equal for problems which can share a batch."""
        rest = [getattr(self, item.name) for item in fields(self) if item.name != "data"]
        return pickle.dumps((id(type(self)), rest))

    @classmethod
    def stack(cls, problems: Sequence[Self]) -> Self:
        """Join problems of one `shape` into a batch."""
        first = problems[0]
        data = {name: np.concatenate([one.data[name] for one in problems]) for name in first.data}
        return replace(first, data=data)
