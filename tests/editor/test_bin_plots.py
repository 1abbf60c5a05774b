from math import log

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skscore import WOEBinner

X = pd.DataFrame({"age": [20] * 4 + [50] * 6, "home": list("aabbaabbbb")})
BINNER = WOEBinner().fit(X, [1, 1, 1, 0, 1, 0, 0, 0, 0, 0])


def test_the_bad_rate_stands_above_each_bin():
    assert [text.get_text() for text in BINNER.plot("age").ax_.texts] == ["75.0%", "16.7%"]


def test_a_second_sample_has_its_own_shares_rates_and_woe_and_its_unknown_values():
    other = pd.DataFrame({"age": [20, 20, 50, 50, None, None]})
    display = BINNER.plot("age", X=other, y=[1, 0, 1, 0, 1, 0], sample_weight=[1, 1, 1, 3, 1, 1])
    heights = [bar.get_height() for bar in display.ax_.patches]
    assert_allclose(heights, [0.1, 0.5, 0.3, 0.1, 1 / 8, 3 / 8, 1 / 8, 1 / 8, 1 / 8, 1 / 8])
    assert [text.get_text() for text in display.ax_.texts[2:]] == ["(50.0%)", "(25.0%)", "(50.0%)"]
    assert_allclose(display.woe_ax_.lines[-1].get_ydata(), [log(0.6), log(1.8), log(0.6)])
    assert display.ax_.get_xticklabels()[-1].get_text() == "any other value"


def test_several_features_are_drawn_on_the_axes_given():
    _, axes = plt.subplots(2, 2)
    grid = BINNER.plot(X.columns, axes)
    assert grid.axes_ == list(axes[0])
    assert [ax.get_title().split()[0] for ax in grid.axes_] == ["age", "home"]
    with pytest.raises(ValueError, match="1 Axes for 2 features"):
        BINNER.plot(["age", "home"], axes[0, 0])
    with pytest.raises(ValueError, match="both X and y"):
        BINNER.plot("age", X=X)
