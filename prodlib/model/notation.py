"""Conversion between our parameters and each paper's."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from prodlib.arrays import Values
from prodlib.errors import InputError, check_choice
from prodlib.model.curves import rate_factor

Paper = Literal["fox1971", "fox1975", "rivard1978", "venugopalan"]

#: Each paper's symbols, and the optional ones with their defaults.
SYMBOLS: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "fox1971": (("H", "K", "m", "q"), {"r": 1.0}),
    "fox1975": (("alpha", "beta", "m"), {"q": 1.0}),
    "rivard1978": (("m", "B_inf", "n", "q"), {"B0": None}),
    "venugopalan": (("r", "K", "m"), {}),
}


def _refuse_gompertz(paper: str, m: Any) -> None:
    if np.all(m == 1):
        raise InputError(
            f"The notation of {paper!r} divides by m − 1, so it has no values at m = 1. "
            "Use 'rivard1978' or 'venugopalan', or our own names."
        )


def to_paper(paper: Paper, ours: Mapping[str, Any]) -> Values:
    """Return a paper's parameters from ours."""
    check_choice("paper", paper, SYMBOLS)
    needed = "cpue_max" if paper in ("fox1975", "venugopalan") else "q"
    if needed not in ours:
        raise InputError(
            f"The notation of {paper!r} needs one {needed}, which this method does not estimate."
        )
    msy, m = ours["msy"], ours["m"]
    if paper == "rivard1978":
        return {"m": msy, "B_inf": ours["b_inf"], "n": m, "q": ours["q"], "B0": ours["b0"]}
    if paper == "venugopalan":
        return {"r": rate_factor(m) * msy / ours["cpue_max"], "K": ours["cpue_max"], "m": m - 1}
    _refuse_gompertz(paper, m)
    if paper == "fox1975":
        alpha = ours["cpue_max"] ** (m - 1)
        beta = alpha * (1 - m) * ours["cpue_max"] / (rate_factor(m) * msy)
        return {"alpha": alpha, "beta": beta, "m": m} | ({"q": ours["q"]} if "q" in ours else {})
    b_inf = ours["b_inf"]
    k = rate_factor(m) * msy / b_inf / np.abs(m - 1)
    return {"H": k / b_inf ** (m - 1), "K": k, "m": m, "q": ours["q"], "r": ours["b0"] / b_inf}


@np.errstate(all="ignore")  # Impossible values become NaN, which Stock refuses.
def from_paper(paper: Paper, theirs: Mapping[str, float]) -> dict[str, Any]:
    """Return ``msy``, ``b_inf``, ``m``, ``q`` and ``b0`` from a paper's parameters."""
    check_choice("paper", paper, SYMBOLS)
    required, optional = SYMBOLS[paper]
    if not set(required) <= set(theirs) <= {*required, *optional}:
        extra = "".join(f", and optionally {name}" for name in optional)
        raise InputError(f"The notation of {paper!r} takes {', '.join(required)}{extra}.")
    p = optional | {name: np.float64(value) for name, value in theirs.items()}
    if paper == "rivard1978":
        return {"msy": p["m"], "b_inf": p["B_inf"], "m": p["n"], "q": p["q"], "b0": p["B0"]}
    if paper == "venugopalan":
        m = p["m"] + 1
        return {"msy": p["r"] * p["K"] / rate_factor(m), "b_inf": p["K"], "m": m, "q": 1.0}
    m, q = p["m"], p["q"]
    _refuse_gompertz(paper, m)
    if paper == "fox1975":
        cpue_max = p["alpha"] ** (1 / (m - 1))
        msy = cpue_max * p["alpha"] * (1 - m) / p["beta"] / rate_factor(m)
        return {"msy": msy, "b_inf": cpue_max / q, "m": m, "q": q}
    b_inf = (p["K"] / p["H"]) ** (1 / (m - 1))
    msy = p["K"] * abs(m - 1) * b_inf / rate_factor(m)
    return {"msy": msy, "b_inf": b_inf, "m": m, "q": q, "b0": p["r"] * b_inf}
