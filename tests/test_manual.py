"""The code in the README and in the guide for contributors runs, and does what they say."""

import re
from functools import partial
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import prodlib

ROOT = Path(__file__).resolve().parents[1]


def run_example(page):
    [code] = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)
    names = {"__name__": __name__}
    exec(code, names)
    return names


def test_the_readmes_example_gives_the_answer_beside_it(capsys):
    run_example("README.md")
    printed = capsys.readouterr().out.strip()
    assert printed and printed in (ROOT / "README.md").read_text("utf-8")


def test_the_readmes_links_lead_to_files_and_to_every_page():
    links = re.findall(r'(?:\]\(|src=")([^)#"]+)', (ROOT / "README.md").read_text("utf-8"))
    assert [link for link in links if not (ROOT / link).exists()] == []
    pages = re.findall(r"file: (\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
    assert {f"{page}.md" for page in pages} <= set(links)


def test_the_guides_new_estimator_works_with_every_analysis():
    fit_lagged = run_example("book/reference/contributing.md")["fit_lagged"]
    data = prodlib.load("yellowfin")
    same = prodlib.fit_equilibrium(data, window=1, error="log")
    assert_allclose(fit_lagged(data, lag=0).estimates, same.estimates[:5], rtol=1e-4)

    fit = fit_lagged(data, m=2)
    msy = fit.estimates["msy"]
    assert fit.plot().axes and prodlib.diagnose(fit).tests.residuals["n"] == len(data) - 1
    low, high = prodlib.bootstrap(fit, 50, seed=1).interval().loc["msy"]
    assert low < msy < high
    profile = prodlib.profile(fit, "msy")
    assert profile.lower < msy < profile.upper
    assert list(prodlib.retrospective(fit, 2).fits)[-2:] == [1966, 1965]
    noisy = partial(prodlib.add_noise, data, 0.01)
    many = prodlib.monte_carlo(noisy, partial(fit_lagged, m=2), 5, seed=1)
    assert many.fits.msy.mean() == pytest.approx(msy, rel=0.02)
