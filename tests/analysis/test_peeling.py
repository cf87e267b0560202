"""When the retrospective and the hindcast warn."""

from dataclasses import replace

import prodlib

ALBACORE = prodlib.load("albacore")


def test_a_drifting_fit_and_poor_forecasts_are_warned_of_by_name():
    fit = prodlib.fit_index(ALBACORE)
    assert "for biomass, fishing_mortality." in prodlib.retrospective(fit).warnings[-1]
    assert "forecasts cpue worse" in prodlib.hindcast(fit).warnings[-1]


def test_the_true_model_on_exact_data_gets_no_warning():
    fit = prodlib.fit_transition(prodlib.load("rivard_bledsoe"), m=1.8)
    assert prodlib.retrospective(fit, 2).warnings == prodlib.hindcast(fit, 2).warnings == ()


def test_a_peels_warning_counts_even_if_the_full_fit_has_as_many_of_other_kinds():
    fit = replace(prodlib.fit_index(ALBACORE.head(8)), warnings=tuple("abcdefgh"))
    assert any("end in 1973 have further" in w for w in prodlib.retrospective(fit, 1).warnings)
