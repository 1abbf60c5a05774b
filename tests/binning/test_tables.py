"""bin_table, summary and the plot."""

from math import log

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

from skscore import WOEBinner
from tests.binning.samples import encoded, fit_counts, portfolio, rows_from_counts


def test_bin_table_by_hand():
    expected = pd.DataFrame(
        {
            "feature": "x",
            "bin": ["[-inf, 1)", "[1, inf]", "<missing>"],
            "good": [20.0, 70.0, 10.0],
            "bad": [20.0, 25.0, 5.0],
            "odds": [1, 2.8, 2],
            "bad_rate": [0.5, 25 / 95, 1 / 3],
            "woe": [log(0.5), log(1.4), 0],
            "iv": [0.2 * log(2), 0.2 * log(1.4), 0],
            "flag": "",
        }
    )
    binner = fit_counts([20, 70, 10], [20, 25, 5], [0, 1, None])
    pd.testing.assert_frame_equal(binner.bin_table(), expected)


def test_bins_that_lack_a_class():
    binner = fit_counts([30, 0, 70, 0], [0, 10, 40, 0], bins={"x": [1, 2, 3]})
    table = binner.bin_table()
    assert table["flag"].tolist() == ["no bads", "no goods", "", "empty"]
    assert table["bad"].tolist() == [0, 10, 40, 0]
    expected = [log(30.5 / 0.5 / 2), log(0.5 / 10.5 / 2), log(70 / 40 / 2), 0]
    assert_allclose(table["woe"], expected)
    assert_allclose(encoded(binner, [0, 1, 2, 3]), expected)


def test_a_tiny_bin_of_one_class_has_the_right_sign():
    assert 0 < fit_counts([1, 999], [0, 10], bins={"x": [1]}).bin_table()["woe"][0] < 0.01
    assert -0.01 < fit_counts([0, 10], [1, 999], bins={"x": [1]}).bin_table()["woe"][0] < 0


def test_new_rows_are_counted_in_the_fitted_bins():
    binner = fit_counts([20, 70], [20, 25])
    X, y = rows_from_counts([1, 2, 3], [4, 5, 6], [-5, 9, np.nan])
    table = binner.bin_table("x", X, y, np.full(len(y), 2))
    assert table["bin"].tolist() == ["[-inf, 1)", "[1, inf]", "<unknown>"]
    assert table[["good", "bad"]].to_numpy().tolist() == [[2, 8], [4, 10], [6, 12]]
    assert table["woe"][0] == pytest.approx(log((1 / 6) / (4 / 15)))
    assert binner.bin_table()["good"].tolist() == [20, 70]
    with pytest.raises(ValueError, match="pass both X and y"):
        binner.bin_table(X=X)


def test_recounting_the_training_rows_changes_nothing():
    X, y = portfolio()
    binner = WOEBinner(special_codes=[-1, -9], valid_range={"age": (25, 60)}).fit(X, y)
    pd.testing.assert_frame_equal(binner.bin_table(X=X, y=y), binner.bin_table())


def test_summary():
    X, y = portfolio()
    binner = WOEBinner().fit(X, y)
    summary, woe = binner.summary(), binner.transform(X)
    assert summary.index.tolist() == X.columns.tolist()
    assert summary["type"].tolist() == ["numeric"] * 8 + ["categorical"] * 4
    assert summary["n_bins"].tolist() == woe.nunique().tolist()
    assert_allclose(summary["missing_share"], X.isna().mean())
    assert_allclose(summary["ar"], [2 * roc_auc_score(y, -woe[name]) - 1 for name in X])
    assert_allclose(summary["iv"], woe[y == 0].mean() - woe[y == 1].mean())


def test_asking_for_a_feature_without_bins():
    binner = WOEBinner(exclude="age").fit(*portfolio(200))
    with pytest.raises(ValueError, match="'age' is excluded"):
        binner.bin_table("age")
    with pytest.raises(ValueError, match="Did you mean 'income'"):
        binner.plot("Incom")
    with pytest.raises(ValueError, match="feature names None"):
        binner.plot(None)


def test_plot_shows_the_table_and_joins_only_the_intervals():
    binner = fit_counts([20, 70, 10], [20, 25, 5], [0, 1, None])
    _, ax = plt.subplots()
    display = binner.plot("x", ax=ax)
    assert display.ax_ is ax
    assert [bar.get_height() for bar in ax.patches] == [20, 70, 10, 20, 25, 5]
    _, line, markers = display.woe_ax_.lines
    assert_allclose(line.get_ydata(), [log(0.5), log(1.4)])
    assert_allclose(markers.get_ydata(), [log(0.5), log(1.4), 0], atol=1e-12)


def test_plot_keeps_awkward_labels_as_text_inside_the_figure():
    levels = [r"$\frac{ to $5", "a very long description of a purpose " * 6, "W" * 200, "a\nb"]
    X, y = rows_from_counts([10, 40, 20, 30], [20, 5, 20, 5], levels)
    name = r"$\oops$ " + "long name " * 20
    display = WOEBinner().fit(X.rename(columns={"x": name}), y).plot(name)
    display.figure_.canvas.draw()  # fails if a label is read as mathematics
    for text in [*display.ax_.get_xticklabels(), display.ax_.title]:
        for corner in text.get_window_extent().corners():
            assert display.figure_.bbox.contains(*corner)
    assert display.ax_.get_position().height > 0.25
