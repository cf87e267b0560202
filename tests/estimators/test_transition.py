"""The transition fit against independently computed values, and against SciPy."""

from functools import partial

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import prodlib
from prodlib import fit_transition

YELLOWFIN, HALIBUT = prodlib.load("yellowfin"), prodlib.load("halibut")


def numbers(fit, *names):
    return [fit.criterion if name == "S" else fit.estimates[name] for name in names]


@pytest.mark.parametrize(
    ("error", "subintervals", "expected"),
    [
        ("catch", 5, [184_216, 34_350, 1.4927, 7.189e-5, 1.718225e10]),
        ("log", 5, [183_856, 33_777, 1.7652, 7.361e-5, 0.803626]),
        ("proportional", 3, [192_048, 32_742, 2.0530, 8.539e-5, 0.737531]),
        ("proportional", 5, [192_246, 32_691, 2.0722, 8.191e-5, 0.736009]),
        ("catch", None, [184_280, 34_290, 1.5028, 7.017e-5, 1.717943e10]),
        ("log", None, [183_902, 33_752, 1.7707, 7.170e-5, 0.803865]),
        ("proportional", None, [192_358, 32_663, 2.0828, 8.009e-5, 0.735249]),
        ("gamma", None, [186_637, 33_302, 1.8745, 7.498e-5, 0.785565]),
    ],
)
def test_yellowfin(error, subintervals, expected):
    fit = fit_transition(YELLOWFIN, error=error, subintervals=subintervals)
    assert_allclose(numbers(fit, "msy", "effort_msy", "m", "q", "S"), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "best", "rival"),
    [
        ({"error": "cpue", "subintervals": 5, "m": 2.2}, [43.84, 122_300], [45.29, 188_700]),
        ({"error": "cpue"}, [42.086, 238_000], [45.30, 188_700]),
        ({"error": "log"}, [0.8039, 183_900], [0.8537, 205_600]),
    ],
)
def test_both_valleys_are_found_and_the_fit_says_so(options, best, rival):
    fit = fit_transition(YELLOWFIN, **options)
    assert_allclose(numbers(fit, "S", "msy"), best, rtol=1e-3)
    assert_allclose(fit.rivals[["criterion", "msy"]], [rival], rtol=1e-3)
    assert any("Another minimum" in text for text in fit.warnings)
    local = fit.refit(start={"q": fit.rivals.q[0]})
    assert_allclose(numbers(local, "S", "msy"), rival, rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {},
            {
                "msy": (192_358, 9_043),
                "b_inf": (144_801, 89_010),
                "m": (2.083, 0.747),
                "q": (8.009e-5, 4.859e-5),
                "b0": (119_197, 123_900),
                "S": (0.735249,),
            },
        ),
        (
            {"constrained": True},
            {
                "msy": (192_464, 7_589),
                "b_inf": (144_852,),
                "m": (2.099, 0.435),
                "q": (7.989e-5, 4.666e-5),
                "b0": (122_667,),
                "S": (0.735290,),
            },
        ),
        (
            {"constrained": True, "ar1": "gls"},
            {
                "msy": (196_689, 10_350),
                "b_inf": (128_440,),
                "m": (2.325, 0.529),
                "q": (9.010e-5, 4.609e-5),
                "b0": (108_768,),
                "rho": (0.273,),
                "S": (0.641394,),
            },
        ),
    ],
)
def test_rivard_and_bledsoes_table_4(options, expected):
    fit = fit_transition(YELLOWFIN, error="proportional", **options)
    assert not fit.warnings
    for name, (value, *error) in expected.items():
        assert numbers(fit, name) == pytest.approx([value], rel=1e-3)
        if error:
            assert fit.standard_errors[name] == pytest.approx(error[0], rel=0.02)


def test_yellowfin_by_exact_likelihood():
    fit = fit_transition(YELLOWFIN, ar1="ml")
    assert_allclose(numbers(fit, "msy", "m", "rho"), [185_098, 2.076, 0.500], rtol=1e-3)


def test_their_deterministic_stock_is_recovered_quietly():
    fit = fit_transition(prodlib.load("rivard_bledsoe"), error="proportional")
    truth = [1.33845e6, 3.4882e6, 1.8, 4.6e-6, 3.48e6, 173_913]
    assert_allclose(numbers(fit, "msy", "b_inf", "m", "q", "b0", "effort_msy"), truth, rtol=1e-3)
    assert_allclose(fit.table.predicted, fit.table.observed, rtol=1e-5)
    assert not fit.warnings and fit.rivals.empty


def test_halibut():
    fit = fit_transition(HALIBUT, error="proportional")
    assert "do not determine m: it ran to its upper limit" in fit.warnings[0]
    names = "msy", "effort_msy", "S"
    assert_allclose(numbers(fit.refit(m=2), *names), [73.918, 619.4, 0.81702], rtol=1e-3)
    assert_allclose(numbers(fit.refit(m=1.28), *names), [74.443, 558.6, 0.82328], rtol=1e-3)
    three = fit.refit(constrained=True)
    assert_allclose(numbers(three, "m", "msy", "S"), [9.80, 80.32, 0.81215], rtol=1e-3)


def test_shrimp():
    fit = fit_transition(prodlib.load("shrimp"), error="catch", subintervals=3)
    assert_allclose(numbers(fit, "S", "msy", "m"), [0.000755, 5.804, 0.858], rtol=1e-3)
    assert_allclose(numbers(fit.refit(m=0.6), "S", "msy", "q"), [0.002779, 5.898, 1.359], rtol=1e-3)


def test_best_of_takes_the_lowest_of_the_fixed_fits():
    fits = [fit_transition(YELLOWFIN, m=m) for m in (0, 1, 2)]
    best = min(fits, key=lambda fit: fit.criterion)
    for start in (None, {"q": 8e-5}):
        chosen = fit_transition(YELLOWFIN, m=(0, 1, 2), start=start)
        assert chosen.estimates.m == best.estimates.m
        assert chosen.criterion == pytest.approx(best.criterion)


def test_one_subinterval_leaves_q_undetermined():
    fit = fit_transition(YELLOWFIN, subintervals=1, m=1.6)
    assert "do not determine q" in fit.warnings[0]


def test_an_optimum_far_beyond_the_effort_seen_warns():
    stock = prodlib.Stock(100, 1000, 2, 0.001)
    fit = fit_transition(prodlib.simulate(stock, np.linspace(10, 80, 25)), m=2)
    assert fit.estimates.effort_msy == pytest.approx(200, rel=1e-3)
    assert ["lies beyond the effort seen" in text for text in fit.warnings] == [True]


@pytest.mark.parametrize("m", [0, 1, 3])
@pytest.mark.parametrize("error", ["catch", "cpue", "log", "proportional", "gamma"])
def test_closed_years_and_unknown_catches_drive_the_stock_without_a_residual(error, m):
    effort = np.r_[10:300:25, 0, 0, 150, 80, 60, 200.0]
    _, catch = oracles.integrated(effort, 100, 1000, m, 0.001, 800)
    catch[5] = np.nan
    table = pd.DataFrame({"year": range(len(effort)), "catch": catch, "effort": effort})
    fit = fit_transition(table, error=error, m=m)
    assert_allclose(numbers(fit, "msy", "b_inf", "q", "b0"), [100, 1000, 0.001, 800], rtol=1e-4)
    assert fit.table.residual.isna().to_numpy().nonzero()[0].tolist() == [5, 12, 13]
    assert fit.dof == len(effort) - 3 - 4


def test_a_zero_catch_with_effort_needs_an_error_model_that_allows_it():
    table = YELLOWFIN.assign(catch=YELLOWFIN.catch.where(YELLOWFIN.year != 1950, 0))
    with pytest.raises(prodlib.InputError, match="1950: catch is 0.*'proportional'"):
        fit_transition(table)
    assert fit_transition(table, error="proportional").table.residual[16] == -1


def survey(variance):
    return pd.DataFrame({"year": [1950], "biomass": [400_000.0], "variance": [variance]})


def test_a_vague_survey_changes_nothing_and_a_sharp_one_pins_the_biomass():
    fit = fit_transition(YELLOWFIN, error="proportional")
    vague = fit.refit(surveys=survey(1e24))
    assert_allclose(vague.estimates, fit.estimates, rtol=1e-4)
    assert_allclose(vague.standard_errors, fit.standard_errors, rtol=1e-3)
    sharp = fit.refit(surveys=survey(1.0))
    assert sharp.table.set_index("year").biomass[1950] == pytest.approx(400_000, abs=1)
    assert sharp.criterion == pytest.approx(fit.refit(surveys=survey(1e6)).criterion, rel=1e-4)
    assert not sharp.degenerate


def test_a_survey_in_the_wrong_unit_is_suspected():
    in_pounds = pd.DataFrame({"year": [1960], "biomass": [100e6], "variance": [20e6**2]})
    advice = " ".join(fit_transition(YELLOWFIN, surveys=in_pounds).warnings)
    assert "check the surveys' units" in advice and "add a survey" not in advice


def test_surveys_and_priors_are_weighted_as_the_joint_likelihood_weights_them():
    effort, catch = YELLOWFIN.effort.to_numpy(float), YELLOWFIN.catch.to_numpy()
    priors = {"m": (1.2, 0.3), "q": (5e-5, 0.4, "log")}
    fit = fit_transition(YELLOWFIN, surveys=survey(1e10).assign(year=1934), priors=priors)

    def minus_log_likelihood(x):
        msy, b_inf, m, q, b0, sigma = np.exp(x)
        e = np.log(catch / oracles.closed_form(effort, msy, b_inf, m, q, b0)) / sigma
        z = np.array([(b0 - 4e5) / 1e5, (m - 1.2) / 0.3, np.log(q / 5e-5) / 0.4])
        return len(e) * np.log(sigma) + (e @ e + z @ z) / 2

    best = minimize(minus_log_likelihood, np.log([18e4, 3e5, 1.3, 4e-5, 3e5, 0.15]))
    assert_allclose(numbers(fit, "msy", "b_inf", "m", "q", "b0"), np.exp(best.x[:5]), rtol=1e-3)


@pytest.mark.parametrize(
    ("surveys", "message"),
    [
        (survey(1).assign(year=1990), "year 1990"),
        (survey(0), "year 1950: variance"),
        (survey(1).drop(columns="variance"), "year, biomass and variance"),
    ],
)
def test_bad_surveys(surveys, message):
    with pytest.raises(prodlib.InputError, match=message):
        fit_transition(YELLOWFIN, surveys=surveys)


def test_the_three_parameter_form_needs_its_first_two_years():
    table = YELLOWFIN.assign(catch=YELLOWFIN.catch.mask(YELLOWFIN.year == 1935))
    with pytest.raises(prodlib.InputError, match="1935: constrained=True"):
        fit_transition(table, constrained=True)


def test_the_five_steps():
    table = prodlib.load("rivard_bledsoe")
    steps = prodlib.starting_values(table)
    delury = np.polyfit(
        table.effort.cumsum() - table.effort / 2, np.log(table.catch / table.effort), 1
    )
    assert steps.delury_q == pytest.approx(-delury[0])
    start, used = steps.start, steps.biomass.dropna()
    slope, intercept = np.polyfit(used.biomass ** (start["m"] - 1), used.growth, 1)
    assert start["b_inf"] == pytest.approx((-intercept / slope) ** (1 / (start["m"] - 1)))
    _, catch = oracles.integrated(table.effort, **start)
    assert steps.m_search.criterion.min() == pytest.approx(
        ((table.catch - catch) ** 2).sum(), rel=1e-4
    )
    assert fit_transition(table, start=start).estimates.m == pytest.approx(1.8, rel=1e-4)


@pytest.mark.parametrize(
    ("error", "printed"), [("catch", 1.5), ("cpue", 2.2), ("log", 1.8), ("proportional", 2.1)]
)
def test_foxs_grid_of_m_gives_his_table_4(error, printed):
    grid = partial(fit_transition, YELLOWFIN, error=error, subintervals=5, m=np.arange(10, 31) / 10)
    assert grid(start={"q": 8e-5}).estimates.m == printed
    assert error == "cpue" or grid().estimates.m == printed


def test_a_close_fit_that_starts_far_above_the_unfished_stock_warns():
    stock = prodlib.Stock(100, 1000, 1.6, 0.002)
    data = prodlib.simulate(stock, stock.effort_msy * np.linspace(0.15, 2, 30))
    fit = prodlib.fit_transition(data, m=2)
    assert fit.estimates["msy"] < stock.msy / 4 and fit.criterion < 1e-3
    assert "1.7 times its unfished biomass" in fit.warnings[0]


def test_the_search_finds_a_lower_minimum_at_a_large_m():
    fit = prodlib.fit_transition(prodlib.load("halibut"))
    assert fit.criterion < fit.refit(start={"m": 3.3, "msy": 73.2}).criterion - 0.02
    assert "m: it ran to its upper limit" in fit.warnings[0]


def test_the_three_parameter_form_warns_when_the_best_year_was_heavily_fished():
    fit = prodlib.fit_transition(prodlib.load("halibut"), error="proportional", constrained=True)
    assert ["came in 1985, and fishing was never" in text for text in fit.warnings] == [True]
