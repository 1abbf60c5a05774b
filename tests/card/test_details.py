"""The card's table in plain words, with its shares, bad rates and WOE."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skscore import Scorecard, WOEBinner
from tests.card.cards import VERSION_2


def card_of(values, **options):
    X = pd.DataFrame({"x": list(values) * 2})
    y = np.repeat([0, 1], len(values))
    binner = WOEBinner(**{name: {"x": value} for name, value in options.items()})
    return Scorecard.from_coefficients(binner.fit(X, y), [1], 0)


@pytest.mark.parametrize(
    ("values", "options", "labels"),
    [
        (range(6), {"bins": [1, 3]}, ["0", "1 to 2", "3 or more"]),
        (range(6), {"bins": [0.5, 1.5]}, ["0", "1", "2 or more"]),
        (range(18, 70), {"bins": [25, 60]}, ["under 25", "25 to 59", "60 or more"]),
        (range(18, 70), {"bins": [25], "valid_range": (18, 99)}, ["18 to 24", "25 to 99"]),
        ([0, 0.5, 1, 2, 5], {"bins": [1, 3]}, ["under 1", "1 to under 3", "3 or more"]),
        ([1, 2], {"bins": [1.2, 1.5]}, ["under 1.2", "1.2 to under 1.5", "1.5 or more"]),
        (
            [-5000, 25000.5],
            {"bins": [-1000, 2e4]},
            ["under -1,000", "-1,000 to under 20,000", "20,000 or more"],
        ),
        ([2010, 2020], {"bins": [2015]}, ["under 2015", "2015 or more"]),
        ([1, None], {"bins": []}, ["any number", "missing"]),
        (
            [0, 3, -9, None],
            {"bins": [1], "pool": {None: 0, -9: 3}},
            ["0, or missing", "1 or more, or -9"],
        ),
        (["missing", "a", None], {"bins": [["missing"], ["a"]]}, ["missing", "a", "<missing>"]),
    ],
)
def test_plain_labels_are_true_and_survive_a_file_of_format_2(values, options, labels, tmp_path):
    card, path = card_of(values, **options), tmp_path / "card.json"
    assert card.table(details=True)["label"].tolist() == labels
    card.save(path)
    assert json.loads(path.read_bytes())["version"] == 2
    assert Scorecard.load(path).table(details=True)["label"].tolist() == labels


def test_details_are_those_of_the_training_counts():
    X = pd.DataFrame({"age": [20] * 4 + [50] * 6})
    binner = WOEBinner(bins={"age": [30]}).fit(X, [1, 1, 1, 0, 1, 0, 0, 0, 0, 0])
    card = Scorecard.from_coefficients(binner, [2], 0).with_points(base_points=True)
    table = card.table(details=True, unknown=True)
    assert table[["feature", "bin", "points"]].equals(card.table(unknown=True))
    assert table["label"].tolist() == ["", "under 30", "30 or more", "any other value"]
    assert_allclose(table["share"], [np.nan, 0.4, 0.6, 0])
    assert_allclose(table["bad_rate"], [np.nan, 3 / 4, 1 / 6, np.nan])
    assert_allclose(table["woe"], [np.nan, np.log(2 / 9), np.log(10 / 3), np.nan])


def test_changes_list_each_edited_bin_once_with_all_its_reasons():
    card = Scorecard.load(VERSION_2)
    exact, plain = card.table(details=True).loc[2, ["bin", "label"]]
    assert card.changes.to_numpy().tolist() == [["ratio", "points", exact, 20, 30, ""]]
    card = card.with_edits({"ratio": {plain: 25}}, reason="Too high")
    card = card.with_edits({"ratio": {exact: 22}}, reason="Committee")
    assert card.changes.iloc[:, 3:].to_numpy().tolist() == [[20, 22, "Too high; Committee"]]
    with pytest.raises(TypeError, match="reason=3 must be text"):
        card.with_edits({}, reason=3)
