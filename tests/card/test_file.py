"""Saving and loading."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skscore import Scorecard, WOEBinner, WorstBest
from tests.card import cards
from tests.card.cards import VERSION_1, VERSION_2, VERSION_3, WOE_VERSION_1, card_on


@pytest.fixture
def path(tmp_path):
    return tmp_path / "card.json"


def test_version_1_scores_as_worked_by_hand():
    card = Scorecard.load(VERSION_1)
    assert_array_equal(card.score_samples(cards.APPLICANTS), cards.SCORES)
    assert_allclose(card.predict_proba(cards.APPLICANTS)[:, 0], cards.PDS)
    assert card.table()["points"].tolist() == [540, -13, 10, -20, -5, -8, 6]
    card = Scorecard.load(WOE_VERSION_1)
    assert_allclose(card.score_samples(cards.WOE_APPLICANTS), cards.WOE_SCORES)
    assert_allclose(card.predict_proba(cards.WOE_APPLICANTS)[:, 1], cards.WOE_PDS)


@pytest.mark.parametrize("old", [VERSION_1, WOE_VERSION_1])
def test_version_1_is_saved_again_as_version_2_with_nothing_lost(path, old):
    card = Scorecard.load(old)
    card.save(str(path))
    assert json.loads(path.read_bytes())["version"] == 2
    assert Scorecard.load(path) == card


def test_version_2_scores_as_worked_by_hand():
    card = Scorecard.load(VERSION_2)
    assert_array_equal(card.score_samples(cards.APPLICANTS_2), cards.SCORES_2)
    assert_allclose(card.predict_pd(cards.APPLICANTS_2), cards.PDS_2)
    assert card.table()["points"].tolist() == [516, 0, 30, 14, 0, 16, 6]
    assert card.table()["fitted_points"].tolist() == [516, 0, 20, 14, 0, 16, 6]


def test_version_3_scores_as_worked_by_hand():
    card = Scorecard.load(VERSION_3)
    assert_allclose(card.score_samples(cards.APPLICANTS_3), cards.SCORES_3)
    assert_allclose(card.predict_pd(cards.APPLICANTS_3), cards.PDS_3)
    table = card.table(details=True)
    assert table["points"].tolist() == [193, 163, 178, 174, 188, 186, 176, 170]
    assert table["label"][:3].tolist() == ["0", "1 or more", "no file, or -8, or missing"]
    assert card.changes.to_numpy().tolist() == [
        ["income", "drop", "", "included", "excluded", "Not verified"],
        ["arrears", "points", "[1, inf]", 173, 163, "Policy on arrears"],
    ]


@pytest.mark.parametrize("fixture", [VERSION_2, VERSION_3])
def test_a_card_is_written_as_it_was_read(path, fixture):
    Scorecard.load(fixture).save(path)
    assert json.loads(path.read_bytes()) == json.loads(fixture.read_bytes())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"calibration_points": 7.2', '"calibration_points": 0', "points is 193.0, but"),
        ('"base_points": false', '"base_points": true', "needs rounded points"),
        ('"gaps": 2', '"gaps": 0', "the slot of the special that has with_missing"),
        ('"codes": [-8.0]', '"codes": [-9.0]', "lists -9.0 more than once"),
        ('"reason": "Not verified"', '"reason": 1', "reason must be text"),
        ("debt / income", "debt / exec(income)", r"formula.text has a part that is not allowed"),
        ("debt / income", "-" * 3000 + "debt", "the most is 2,000"),
        ("debt / income", "income / debt", "the columns of the formula in order"),
        ("debt / income", "debt * (income == 'a')", 'value_type must be one of "text"'),
        ('"income", "debt"]', '"income"]', "lacks the predictor 'debt'"),
    ],
)
def test_damaged_files_of_version_3_are_refused(path, old, new, message):
    path.write_text(VERSION_3.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        Scorecard.load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"fitted_points": 20.0', '"fitted_points": 21.0', "fitted_points is 21.0, but"),
        ('"lowest"', '"changes": [], "lowest"', "'changes', which needs format version 3"),
        ('"gaps": 0', '"gaps": 9', "gaps must be a whole number from 0 to 2"),
        ('"gaps": 2', '"gaps": null', "a name that is taken"),
        ('"anchor": -0.5', '"anchor": null', "anchor must be a number"),
        ("[0.1, 1.0]", "[0.1, 0.9]", "upper_pd must be rising"),
        ('"columns": ["ratio"]', '"columns": ["ratio", "home"]', "a list of one column"),
    ],
)
def test_damaged_files_of_version_2_are_refused(path, old, new, message):
    path.write_text(VERSION_2.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        Scorecard.load(path)


def test_version_3_is_written_only_for_a_card_that_needs_it(path):
    card = Scorecard.load(VERSION_1)
    for reason, version in ((None, 2), ("Policy", 3)):
        edited = card.with_edits({"home": {"rent": -9}}, reason=reason)
        edited.save(path)
        assert json.loads(path.read_bytes())["version"] == version
        assert Scorecard.load(path) == edited


def test_the_name_of_every_scaling_is_fixed(path):
    Scorecard.load(VERSION_1).with_points(scaling=WorstBest(np.int64(0), 100)).save(path)
    assert json.loads(path.read_bytes())["scaling"] == {
        "type": "worst_best",
        "worst": 0,
        "best": 100,
    }
    assert Scorecard.load(path).score_range == pytest.approx((0, 100), abs=1)


@pytest.mark.parametrize("labels", [(0, 1), (0.0, 1.0), (False, True), ("bad", "gut ✓")])
def test_labels_keep_their_type(path, labels):
    binner = WOEBinner().fit(np.arange(40.0)[:, None], np.repeat(labels, 20))
    card = Scorecard.from_coefficients(binner, [1], 0)
    card.save(path)
    loaded = Scorecard.load(path)
    assert loaded == card
    assert repr(loaded.classes_.tolist()) == repr(list(labels))


def test_corners_survive(path):
    X = pd.DataFrame({"gaps": [None] * 4, "nan": np.nan, "codes": -9, "on the end": [1, 2, 2, 1]})
    binner = WOEBinner(
        special_codes={"codes": [-9]}, bins={"on the end": [2]}, valid_range={"on the end": (1, 2)}
    ).fit(X, [0, 1, 1, 0])
    for card in (
        Scorecard.from_coefficients(binner, [1] * 4, 0),
        Scorecard.from_coefficients(binner, {}, 1.5),
        card_on({"[" * 99: ["{" * 99, '\\"' + "[" * 99, "\\", "\0"]}),
    ):
        card.save(path)
        assert Scorecard.load(path) == card


def test_an_editor_may_add_a_byte_order_mark_and_change_line_ends(path):
    path.write_text(VERSION_1.read_text(), "utf-8-sig", newline="\r\n")
    assert Scorecard.load(path) == Scorecard.load(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4, "new": 0', "format version 4.*Upgrade"),
        ('"version": 1', '"version": 1, "grades": null', "unknown key 'grades'"),
        ('"version": 1', '"version": true', "version must be a whole number"),
        ("skscore.scorecard", "other", "not a card"),
        ('"points": 10.0', '"points": 11.0', r"predictors\[0\].bins\[1\].points is 11.0, but"),
        ('"points": null', '"points": 0', "give no score"),
        ('"base": 540.0', '"base": 541', "base is 541.0, but"),
        ('"high": 30.0', '"high": 31.0', r"bins\[1\].low must be 31.0"),
        ("18.0", "35.0", "must have low below high"),
        ('"high": "inf"', '"high": 99', "the end of valid_range"),
        ('"coefficient": null', '"coefficient": 1', "the coefficient and counts give"),
        ('"intercept": 2.0', '"intercept": NaN', "NaN, which is not a JSON number"),
        ('"intercept": 2.0', '"intercept": 1e999', "intercept must be a finite number"),
        ('"intercept": 2.0', '"intercept": 1e308', "base is 540.0, but"),
        ('"slope": 20.0', '"slope": 0', "slope=0"),
        ('"base": 540.0', '"base": 540.0, "base": 1', "the key 'base' twice"),
        ('"rounding"', '"roundng"', "unknown key 'roundng'. Did you mean 'rounding'"),
        ('"other", "own"', '"other", "rent"', "lists 'rent' more than once"),
        ('"name": "home"', '"name": "age"', "lists 'age' more than once"),
        ('"name": "home"', '"name": "house"', "columns lacks the predictor 'house'"),
        ('"bad_label": "bad"', '"bad_label": 1', "one of the classes"),
        ('"good": 38.0', '"good": -38', "0 or more"),
        ('"error": false', '"error": true', "cannot both be an error"),
        ('"effect": -0.25', '"effect": null', "unknown.effect must be a finite number"),
        ("  ]\n}", "", "cut short"),
        pytest.param("[-9.0", "[" * 100_000, "nested more than 32 deep", id="nesting"),
    ],
)
def test_damaged_files_are_refused(path, old, new, message):
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"Cannot load the card .*card.json.*{message}"):
        Scorecard.load(path)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "empty"), (b"\x80\x04pickle", "not UTF-8"), (b"[]", "not a card"), (b"a,b", "not JSON")],
)
def test_other_files_are_refused(path, data, message):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        Scorecard.load(path)


def test_a_huge_file_is_refused(path):
    with path.open("wb") as file:
        file.truncate(64 * 2**20 + 1)
    with pytest.raises(ValueError, match="larger than 64 MiB"):
        Scorecard.load(path)


def spoiled(node):
    """Copies in which one value has a wrong type, or one key is gone."""
    yield from ({"wrong": []}, [[]])
    if isinstance(node, dict):
        for key in node:
            if key != "default_rate":  # a calibration may have any settings
                yield {other: value for other, value in node.items() if other != key}
            yield from ({**node, key: new} for new in spoiled(node[key]))
    elif isinstance(node, list):
        for k, item in enumerate(node):
            yield from ([*node[:k], new, *node[k + 1 :]] for new in spoiled(item))


@pytest.mark.parametrize("fixture", [VERSION_1, VERSION_2])
def test_any_wrong_type_or_lost_key_is_a_clear_error(path, fixture):
    for document in spoiled(json.loads(fixture.read_text())):
        path.write_text(json.dumps(document))
        with pytest.raises(ValueError, match="Cannot load"):
            Scorecard.load(path)


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    path.write_text("old")

    def full_disk(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        Scorecard.load(VERSION_1).save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
