"""What the results of the analyses share."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from prodlib.errors import InputError
from prodlib.fitting.result import Fit


class Viewed(ABC):
    """A result that prints, and shows in a notebook, as its warnings and then one table."""

    warnings: tuple[str, ...]

    @abstractmethod
    def shown(self) -> pd.DataFrame:
        """Return the table that stands for this result."""

    def __repr__(self) -> str:
        from prodlib.display.summary import as_text

        return as_text(self.warnings, self.shown())

    def _repr_html_(self) -> str:
        from prodlib.display.summary import as_html

        return as_html(self.warnings, self.shown())


def check_fit(fit: Any, analysis: str) -> Fit:
    """Return `fit`, refusing anything that is not the result of a ``fit_`` function."""
    if not isinstance(fit, Fit):
        raise InputError(
            f"{analysis} needs a Fit, not a {type(fit).__name__}. Give it the result of "
            "fit_transition, fit_equilibrium, fit_yield_curve or fit_index."
        )
    return fit
