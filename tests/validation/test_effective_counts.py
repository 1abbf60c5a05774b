"""Design effects and effective sizes against hand calculations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skscore._core.weights import design_effects, effective_size, rate_sums


def test_sampled_goods_cost_more_where_the_pd_is_high():
    # The last cell has no default, and still knows that a bad would have had a weight of 1.
    cells, is_bad = np.array([0, 0, 1, 1, 2]), np.array([1, 0, 1, 0, 0], dtype=bool)
    pds, weights = np.array([0.01, 0.5, 0.1])[cells], np.where(is_bad, 1.0, 10.0)
    effects = design_effects(rate_sums(cells, 3, is_bad, pds, weights))
    assert_allclose(effects, [0.99 + 0.01 * 10, 0.5 + 0.5 * 10, 0.9 + 0.1 * 10])


def test_equal_weights_are_worth_their_rows():
    is_bad = np.arange(6) == 0
    sums = rate_sums(np.arange(6) // 2, 3, is_bad, np.linspace(0, 0.5, 6), np.full(6, 7.0))
    assert_allclose(design_effects(sums), 7)
    rows = np.array([5, 0, 20, 75])
    assert effective_size(7.0 * rows, 49.0 * rows) == pytest.approx((100, 1))


def test_weights_that_are_alike_in_every_bin_give_kish_s_size():
    size, _ = effective_size(np.array([40.0, 80.0]), np.array([100.0, 200.0]))  # 1s and 3s
    assert size == pytest.approx(120**2 / 300)


@pytest.mark.parametrize("of_bads", [[1, 1, 1], [10, 2, 5]], ids=["all bads kept", "strata"])
def test_a_cell_without_defaults_follows_the_pattern_of_the_others(of_bads):
    cells, is_bad = np.array([0, 0, 1, 1, 2]), np.array([1, 0, 1, 0, 0], dtype=bool)
    of_bads, of_goods = np.array(of_bads, dtype=float), np.array([10.0, 2, 5])
    weights = np.where(is_bad, of_bads[cells], of_goods[cells])
    effects = design_effects(rate_sums(cells, 3, is_bad, np.full(5, 0.1), weights))
    assert_allclose(effects, 0.9 * of_bads + 0.1 * of_goods)
