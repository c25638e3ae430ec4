"""Numbers as a reader sees them."""

import pytest

from wqnb.data import formatting


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (7.1749e-05, "0.0000717"),
        (-1.2e-06, "-0.0000012"),
        (0.003992, "0.00399"),
        (0.9999, "1"),
        (999.7, "1,000"),
        (-0.0, "0"),
        (3e-17, "3e-17"),
        (float("nan"), "–"),
    ],
)
def test_a_number_has_three_figures_and_no_exponent_at_a_rivers_sizes(value, written):
    assert formatting.number(value) == written
