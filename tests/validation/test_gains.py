"""The gains table, and cut-offs that can be applied as they are printed."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import skscore as sk
from skscore._core.display import shortest_cutoff


def test_gains_by_hand():
    scores = sk.Scores([400, 450, 500, 500, 550, 600, 650, 700])
    result = sk.validate(scores, None, [1, 1, 1, 0, 0, 1, 0, 0], sample_weight=[1] * 7 + [3])
    table = result.gains([600, 500, 900])
    expected = {
        "cutoff": [-np.inf, 500, 600, 900],
        "count": [2, 3, 5, 0],
        "bads": [2, 1, 1, 0],
        "bad_rate": [1, 1 / 3, 1 / 5, np.nan],
        "odds": [0, 2, 4, np.nan],
        "lift": [2.5, 2.5 / 3, 0.5, np.nan],
        "cumulative_share": [0.2, 0.5, 1, 1],
        "cumulative_goods": [0, 2 / 6, 1, 1],
        "cumulative_bads": [0.5, 0.75, 1, 1],
        "approval_rate": [1, 0.8, 0.5, 0],
        "bad_rate_of_approved": [0.4, 0.25, 0.2, np.nan],
    }
    for name, values in expected.items():
        assert_allclose(table[name], values, err_msg=name)


def test_quantile_bands_are_those_of_pandas():
    rng = np.random.default_rng(0)
    pds = rng.beta(1, 6, 1000)
    y = (rng.random(1000) < pds).astype(int)
    table = sk.validate(pds, None, y).gains(5)
    expected = pd.DataFrame({"y": y, "pd": pds}).groupby(pd.qcut(-pds, 5), observed=True).mean()
    assert_allclose(table[["bad_rate", "mean_pd"]], expected)
    assert_allclose(table["approval_rate"], [(pds <= cutoff).mean() for cutoff in table["cutoff"]])
    assert len(sk.validate(pds, None, y).gains(1)) == 1


def test_scores_that_differ_only_by_rounding_error_stay_together():
    scores = sk.Scores([0.1, 0.1 + 0.2, 0.3, 0.5])
    assert sk.validate(scores, None, [1, 0, 1, 0]).gains(4)["count"].tolist() == [1, 2, 1]


@pytest.mark.parametrize("bands", [0, 2.5, "deciles", [500, np.nan], [[1, 2]], True])
def test_bands_that_mean_nothing_are_refused(bands):
    with pytest.raises((ValueError, TypeError), match="bands"):
        sk.validate([0.1, 0.2], None, [0, 1]).gains(bands)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-1e6, 1e6), st.floats(0, 1), st.integers(0, 14), st.booleans())
def test_a_short_cutoff_passes_the_same_scores(cutoff, step, places, at_or_above):
    scores = cutoff + np.array([-1, 0, 1]) * step / 10**places
    short = shortest_cutoff(cutoff, scores, at_or_above)
    passes = np.greater_equal if at_or_above else np.less_equal
    assert passes(scores, short).tolist() == passes(scores, cutoff).tolist()


@pytest.mark.parametrize("higher_is_safer", [True, False])
def test_the_cutoffs_that_a_result_shows_approve_what_it_says(higher_is_safer):
    rng = np.random.default_rng(0)
    scores, y = rng.choice(rng.normal(550, 0.05, 25), 500), rng.integers(2, size=500)
    result = sk.cutoffs(sk.Scores(scores, higher_is_safer=higher_is_safer), None, y)
    passes = np.greater_equal if higher_is_safer else np.less_equal

    in_terminal = [line.split() for line in repr(result).splitlines()[3:]]
    shown = [(row[0], row[2]) for row in in_terminal if row and row[0][0].isdigit()]
    shown += re.findall(r"<th>([\d.]+)</th>\s*<td>.*</td>\s*<td>(\d+)<", result._repr_html_())
    top = result.plot(ax=Figure().subplots()).ax_.child_axes[0]
    shown += [(tick.get_text(), 500 * tick.get_position()[0]) for tick in top.get_xticklabels()]
    assert len(shown) > 20
    for cutoff, approved in shown:
        assert passes(scores, float(cutoff)).sum() == round(float(approved))


def test_a_notebook_shows_the_bounds_of_grades_unrounded():
    binner = sk.WOEBinner().fit([[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0])
    scale = sk.RatingScale(["A", "B"], [0.4])
    card = sk.Scorecard.from_coefficients(binner, [1], 0).with_grades(scale)
    shown = re.search(r"<td>A</td>\s*<td>(.*?)<", card._repr_html_())[1]
    assert float(shown) == card.grades["worst_score"][0]


def test_quantile_bands_hold_equal_weight():
    weights = np.where(np.arange(100) < 20, 4, 1)
    y = np.arange(100) % 3 == 0
    table = sk.validate(sk.Scores(np.arange(100)), None, y, sample_weight=weights).gains(2)
    assert table["count"].tolist() == [80, 80]
