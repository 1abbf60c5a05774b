"""The monotone method against MathWorks' published results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skscore import WOEBinner
from tests.binning.samples import cuts_of, encoded, fit_counts
from tests.data import load_portfolio, reference

PUBLISHED = reference("scorecard")
CUTS = PUBLISHED["cuts"] | PUBLISHED["cuts_implied_by_the_full_model"]


@pytest.fixture(scope="module")
def binner():
    return WOEBinner("monotone").fit(*load_portfolio("credit_card"))


@pytest.mark.parametrize("feature", CUTS)
def test_cuts(binner, feature):
    assert cuts_of(binner, feature) == CUTS[feature]


@pytest.mark.parametrize("feature", PUBLISHED["category_order"])
def test_category_order(binner, feature):
    assert binner.groups_[feature] == [[level] for level in PUBLISHED["category_order"][feature]]


def test_bin_table(binner):
    table, expected = binner.bin_table("CustIncome"), PUBLISHED["bin_table_CustIncome"]
    assert table["good"].tolist() == expected["good"]
    assert table["bad"].tolist() == expected["bad"]
    assert_allclose(table["woe"], expected["woe"], rtol=5e-5)
    assert binner.summary().loc["CustIncome", "iv"] == pytest.approx(expected["total_iv"], abs=5e-6)


def test_missing_bin():
    case = PUBLISHED["missing_bin"]
    values = [21, *case["cuts"], np.nan]
    binner = fit_counts(
        case["good"], case["bad"], values, bins={"x": case["cuts"]}, valid_range={"x": (0, None)}
    )
    table = binner.bin_table()
    assert table["bin"].iloc[[0, -2, -1]].tolist() == ["[0, 33)", "[58, inf]", "<missing>"]
    assert table["iv"].sum() == pytest.approx(case["total_iv"], abs=5e-7)
    assert_allclose(encoded(binner, [*values, -100]), [*case["woe"], case["woe"][-1]], rtol=5e-5)
