"""Rivard and Bledsoe (1978): the simulated stock, its replicates and the yellowfin fits."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from prodlib.estimators.transition import fit_transition
from prodlib.inputs.datasets import load, printed
from prodlib.ledger.compare import in_band, within
from prodlib.model.stock import Stock
from prodlib.simulation.experiments import monte_carlo
from prodlib.simulation.fisheries import simulate

_fit = partial(fit_transition, error="proportional")
#: The printed units, in those of our data sets and of Table 5's stocks.
_SIMULATED = pd.Series(
    {"msy": 1e6, "b_inf": 1e6, "m": 1, "q": 1e-6, "b0": 1e6, "effort_msy": 1e5, "cpue_msy": 1}
)
_YELLOWFIN = pd.Series(
    {"msy": 1e5, "b_inf": 1e5, "m": 1, "q": 1e-5, "b0": 1e5, "effort_msy": 1, "cpue_msy": 1e-3}
)
_FIVE = ["msy", "b_inf", "m", "q", "b0"]
_TAILS = [0.0005, 0.9995]


def _table1() -> pd.DataFrame:
    data = load("rivard_bledsoe")
    return within("catch", data.catch, _fit(data).table.predicted, rtol=1e-5)


def _replicates(table: str, *, constrained: bool) -> pd.DataFrame:
    """Compare the last rows of Table 2 or 3 with those of many tables of as many replicates."""
    data = load("rivard_bledsoe")
    stock = _fit(data).stock
    noisy = partial(simulate, stock, data.effort, sigma=0.2, error="proportional")
    result = monte_carlo(noisy, partial(_fit, constrained=constrained), 150, seed=1978)
    # The paper's tables hold no fit whose optimum lies beyond the effort fished.
    sound = np.flatnonzero(result.fits.effort_msy < data.effort.max())
    size = int((printed("rivard1978", table).sigma == 0.2).sum())
    tables = np.random.default_rng(0).choice(sound, (10_000, size))
    rows = []
    for name, row in printed("rivard1978", f"{table}_summary").set_index("quantity").iterrows():
        values, errors = (
            frame[name].to_numpy()[tables] / _SIMULATED[str(name)]
            for frame in (result.fits, result.standard_errors)
        )
        ours = {
            "mean": values.mean(1),
            "sd": values.std(1, ddof=1),
            "mean_se": np.sqrt((errors**2).mean(1)),
        }
        rows += [
            in_band(f"{what} of {name}", row[what], np.median(many), *np.quantile(many, _TAILS))
            for what, many in ours.items()
            if pd.notna(row[what])
        ]
    return pd.concat(rows, ignore_index=True)


def _table2() -> pd.DataFrame:
    table, names = printed("rivard1978", "table2"), _SIMULATED.index
    exact = _fit(load("rivard_bledsoe")).estimates[names] / _SIMULATED
    noisy = table[table.sigma > 0]
    low, middle, high = np.sqrt(stats.chi2.ppf([_TAILS[0], 0.5, _TAILS[1]], 15) / 15)
    rows = [
        within("estimates without noise", table.loc[0, names], exact, atol=0.005),
        in_band("σ̂", noisy.sigma_hat, *(noisy.sigma * ratio for ratio in (middle, low, high))),
        _replicates("table2", constrained=False),
    ]
    return pd.concat(rows, ignore_index=True)


def _table4() -> pd.DataFrame:
    data, table = load("yellowfin"), printed("rivard1978", "table4").set_index("fit")
    everything, targets = list(_YELLOWFIN.index), ["msy", "effort_msy", "cpue_msy"]
    fits = {
        "Pella and Tomlinson": (_fit(data, error="catch", m=1.4, subintervals=1), targets, 0.01),
        "Fox": (_fit(data, m=2.1, subintervals=5), everything, 0.03),
        "independent": (_fit(data), everything, 0.002),
        "correlated": (_fit(data, constrained=True, ar1="gls"), everything, 0.015),
    }
    rows = []
    for label, (fit, names, rtol) in fits.items():
        row = table.loc[label]
        ours = (fit.estimates / _YELLOWFIN)[names]
        s = fit.criterion * (1e6 if fit.options["error"] == "catch" else 1)
        rows += [within(f"{label}: {name}", row[name], ours[name], rtol=rtol) for name in names]
        rows.append(within(f"{label}: S", row["criterion"], s, rtol=0.005))
    # The first row's ± 0.90 on msy is a misprint.
    for label, names, rtol in (("independent", _FIVE[1:], 0.01), ("correlated", _FIVE, 0.05)):
        errors = (fits[label][0].standard_errors / _YELLOWFIN)[names]
        theirs = table.loc[label][[f"{name}_se" for name in names]]
        rows.append(within(f"{label}: standard errors", theirs, errors, rtol=rtol))
    rho = fits["correlated"][0].estimates["rho"]
    rows.append(within("correlated: rho", table.rho["correlated"], rho, atol=0.005))
    return pd.concat(rows, ignore_index=True)


def _table5_targets() -> pd.DataFrame:
    table = printed("rivard1978", "table5")
    stocks = [
        Stock(1e6 * msy, 1e6 * b_inf, m, 1e-7 * q)
        for msy, b_inf, m, q in table[["msy", "b_inf", "m", "q"]].to_numpy()
    ]
    # b_inf has three digits, so rounding alone can move these by 0.3%, and msy by another 0.2%.
    rows = [
        within(name, table[name], [getattr(one, name) / unit for one in stocks], rtol=0.005)
        for name, unit in (("effort_msy", 1e5), ("cpue_msy", 1))
    ]
    return pd.concat(rows, ignore_index=True)


CHECKS: dict[str, Callable[[], pd.DataFrame]] = {
    "Table 1": _table1,
    "Table 2": _table2,
    "Table 3": partial(_replicates, "table3", constrained=True),
    "Table 4": _table4,
    "Table 5, last two columns": _table5_targets,
}
