"""A printed value that stops matching fails here."""

from functools import cache
from pathlib import Path

import pytest

from prodlib import ledger, printed

comparisons = cache(ledger.comparisons)


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_every_printed_value_holds(paper):
    compared = comparisons(paper)
    assert compared.holds.all(), compared[~compared.holds]
    items = ledger.items(paper, compared)
    assert set(items.status) <= set(ledger.STATUSES)
    reproduced = items[items.status.str.startswith("reproduced")]
    assert set(reproduced.item) == set(compared.item)
    assert items[items.status == "not reproducible"].note.notna().all()


@pytest.mark.parametrize(
    ("paper", "tables", "figures"),
    [
        ("fox1971", 4, 3),
        ("fox1975", 10, 4),
        ("rivard1978", 5, 4),
        ("venugopalan", 1, 1),
        ("robson1961", 13, 0),
    ],
)
def test_every_table_and_figure_is_listed(paper, tables, figures):
    listed = " ".join(printed(paper, "ledger").item) + " "
    for kind, count in (("Table", tables), ("Figure", figures)):
        for number in range(1, count + 1):
            assert any(f"{kind} {number}{end}" in listed for end in " ,:"), (kind, number)


def test_the_readme_counts_the_values():
    count = sum(len(comparisons(paper)) for paper in ledger.PAPERS)
    assert f"[{count} printed values]" in Path(__file__).parents[1].joinpath("README.md").read_text(
        "utf-8"
    )


def test_a_value_outside_its_tolerance_does_not_hold():
    rows = ledger.compare.within("x", [1.0, 1.0, 1.0], [1.005, 1.02, float("nan")], rtol=0.01)
    assert rows.holds.tolist() == [True, False, False]
