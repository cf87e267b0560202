"""What the two equilibrium methods share: a curve of three parameters against effort."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prodlib.arrays import FloatArray, Values
from prodlib.estimators import common
from prodlib.fitting.problem import Problem
from prodlib.model import curves


@dataclass(frozen=True, eq=False, kw_only=True)
class Steady(Problem):
    """Each year is taken to be at equilibrium with ``data["steady_effort"]``."""

    scales = ("msy", "cpue_max")

    @property
    def reported(self) -> tuple[str, ...]:
        return ("msy", "m", "effort_msy", "cpue_msy", "cpue_max", *["rho"] * bool(self.ar1))

    def _sizes(self) -> tuple[FloatArray, FloatArray]:
        """Return the highest effort and the highest CPUE among the fitted years."""
        effort, cpue = self.data["steady_effort"][:, self.where], self.data["cpue"][:, self.where]
        return effort.max(-1), cpue.max(-1)

    def limits(self) -> dict[str, tuple[Any, Any]]:
        effort, cpue = self._sizes()
        return {
            "msy": (effort * cpue / 1e4, effort * cpue * 1e3),
            "cpue_max": (cpue / 100, cpue * 100),
            "m": common.M_LIMITS,
        }

    def starts(self) -> Values:
        # For m > 1 the curve ends in a cliff, and a year beyond the cliff cannot pull it back.
        # So trials are placed by where the cliff falls, in multiples of the highest effort.
        effort, cpue = self._sizes()
        exponents = self.fixed.get("m", (0.3, 1, 2, 4, 8, 15))
        g = common.grid({"m": exponents, "side": (0, 1, 2)}, {"step": (0, 0.25, 0.5, 0.75, 1.0)})
        low, high = np.array([[0.6, 0.99], [1.001, 1.2], [1.4, 8]])[g["side"].astype(int)].T
        cliff = (low * (high / low) ** g["step"].T).T
        m = g["m"]
        rate = np.where(m > 1.5, cliff * (m - 1), cliff**2 / 4) * effort
        return {"msy": rate * cpue / curves.rate_factor(m), "cpue_max": cpue, "m": m}

    def cpue(self, p: Values, data: Values) -> FloatArray:
        """Return each year's equilibrium CPUE."""
        msy, cpue_max, m = (p[name][..., None] for name in ("msy", "cpue_max", "m"))
        return curves.equilibrium_cpue(data["steady_effort"], msy, cpue_max, m)

    def quantities(self, p: Values, state: Values, data: Values) -> Values:
        return curves.effort_reference_points(p["msy"], p["cpue_max"], p["m"])

    def remedy(self, name: str) -> str:
        if name == "m":
            return common.FIX_M
        wider = "a wider range of effort would help."
        return wider.capitalize() if "m" in self.fixed else f"Fixing m, or {wider}"

    def conceal(self, table: pd.DataFrame, year: int) -> pd.DataFrame:
        return common.without_catch(table, year)
