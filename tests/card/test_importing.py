"""Scorecard.from_table: labels, errors, round trips, and what an imported card can do."""

import datetime
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import skscore as sk
from skscore import PointsOddsPDO, Scorecard, ScorecardWarning
from skscore._core.frames.table import Table
from skscore.datasets import make_portfolio
from tests.card.engines import python_scorer
from tests.card.random_cards import random_case

NAN = math.nan
PRESENT = pd.DataFrame(
    [
        ("Base points", None, 500),
        ("age", "< 25", -10),
        ("age", "25 - 34", 0),
        ("age", "35+", 12),
        ("utilisation", "<= 0.3", 30),
        ("utilisation", "(0.3, 0.7]", 5),
        ("utilisation", "> 0.7", -25),
        ("housing", "own, mortgage", 8),
        ("housing", "Other", -4),
        *((name, "Missing", -2) for name in ("age", "utilisation", "housing")),
    ],
    columns=["feature", "bin", "points"],
)


def table_of(*labels, name="x"):
    """The points of each row are its position."""
    return pd.DataFrame({"feature": name, "bin": labels, "points": range(len(labels))})


def scores(card, values, dtype=None, name="x"):
    return card.score_samples(pd.DataFrame({name: pd.Series(values, dtype=dtype)}))


@pytest.fixture(scope="module")
def loans():
    portfolio = make_portfolio(3000)
    return portfolio.data[["age", "utilisation", "housing", "year"]], portfolio.target


@pytest.mark.parametrize(
    "labels",
    [
        ("< 25", "25 - 34", "35+"),
        ("<25", "25\u201334", "≥35"),
        ("under 25", "25 to 34", "35 or more"),
        ("x < 25", "25 <= x < 35", "x >= 35"),
        ("[-Inf,25)", "[25,35)", "[35,Inf]"),
        ("(-inf, 25.00)", "[25.00, 35.00)", "[35.00, inf)"),
        ("]-∞; 25[", "[25; 35[", "[35; +∞["),
        ("low -< 25", "25 -< 35", "35 - high"),
        ("up to 24", "between 25 and 34", "over 34"),
        ("<= 24", ">= 25 and < 35", "35 and over"),
        ("less than 25 years", "25 to under 35 years", "35+ years"),
        ("(-inf, 24]", "(24, 34]", "(34, inf]"),
        ("< $25", "$25 - $34.99", "$35+"),
    ],
)
def test_labels_as_people_type_them(labels):
    card = Scorecard.from_table(table_of(*labels))
    assert_array_equal(scores(card, [-5, 24, 25, 34, 35, 99, None]), [0, 0, 1, 1, 2, 2, NAN])
    backwards = Scorecard.from_table(table_of(*labels)[::-1])
    assert backwards == card


@pytest.mark.parametrize(
    ("labels", "cuts"),
    [
        (("< 10,000", "10,000 - 1,999,999", "2,000,000+"), (1e4, 2e6)),
        (("< 10 000", "10 000 - 19 999", "20k+"), (1e4, 2e4)),
        (("< 0,5", "0,5 - < 1.000", ">= 1.000"), (0.5, 1000)),
        (("< 0.5", "0.5 - < 1.125", ">= 1.125"), (0.5, 1.125)),
        (("< -10", "-10 - -1", "0+"), (-10, 0)),
        (("< 10k", "10 - < 20k", "20k+"), (1e4, 2e4)),
        (("[-inf, 1e-05)", "[1e-05, 1e+16)", "[1e+16, inf]"), (1e-5, 1e16)),
    ],
)
def test_numbers_as_people_type_them(labels, cuts):
    card = Scorecard.from_table(table_of(*labels))
    assert_array_equal(scores(card, [cuts[0] - 1, *cuts]), [0, 1, 2])
    assert card._record.terms[0].bins.cuts == cuts


def test_with_decimals_the_round_number_is_the_cut():
    card = Scorecard.from_table(table_of("0 - 9.99", "10 - 20.00", "20.01+", "Unknown"))
    assert_array_equal(scores(card, [9.995, 10, 20, 20.005, None]), [0, 1, 1, 2, 3])


def test_percentages_are_fractions_as_in_files():
    with pytest.warns(ScorecardWarning, match="50% is 0.5"):
        card = Scorecard.from_table(table_of("< 7%", "7 - < 57%", "57%+"))
    assert_array_equal(scores(card, [0.069, 0.07, 0.569, 0.57]), [0, 1, 1, 2])


def test_a_name_with_spaces_in_its_labels():
    table = table_of("Loan age (m) < 5", "5 <= loan age (m)", name="Loan age (m)")
    assert_array_equal(scores(Scorecard.from_table(table), [4, 5], name="Loan age (m)"), [0, 1])


def test_single_numbers_are_bins_or_special_codes():
    card = Scorecard.from_table(table_of("0", "1, 2", "3+", "-9, -8", "999, missing"))
    assert card.table()["bin"].tolist() == [
        "[0, 1)",
        "[1, 3)",
        "[3, inf]",
        "-9, -8",
        "999, <missing>",
    ]
    assert_array_equal(scores(card, [0, 2, 3, -8, 999, None, -1]), [0, 1, 2, 3, 4, 4, NAN])


def test_fractions_between_bins_of_whole_numbers_are_pointed_out():
    card = Scorecard.from_table(table_of("< 25", "25 - 34", "35+"))
    assert_array_equal(scores(card, [30.5]), [1])
    with pytest.warns(ScorecardWarning, match="between two bins"):
        assert_array_equal(scores(card, [34.5]), [1])


def test_other_takes_the_categories_that_are_not_listed_but_no_missing_value():
    card = Scorecard.from_table(table_of("rent, own", '"yes, by post"', "NA", "Other"))
    values = ["own", "rent", "yes, by post", "NA", "Other", "boat", None]
    assert_array_equal(scores(card, values), [0, 0, 1, 2, 3, 3, NAN])
    assert Scorecard.from_table(card.table(unknown=True, details=True)) == card
    with pytest.warns(ScorecardWarning, match="does not list some categories: 'x' in 1 row.*RENT"):
        scores(card, ["RENT", "boat"])


def test_a_category_that_is_not_listed_does_not_take_the_points_of_missing():
    card = Scorecard.from_table(table_of("rent", "own", "Missing"))
    with pytest.warns(ScorecardWarning, match="does not list"):
        assert_array_equal(scores(card, [None, "boat"]), [2, NAN])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (("< 25", "25 - 35", "35+"), r"overlap: row 1 \('25 - 35'\) and row 2 \('35\+'\).* 35\."),
        (("< 30", "[25, 35)", "35+"), r"overlap: row 0 .* and row 1 .* \[25, 30\)"),
        (("0 - 10", "5", "11+"), "overlap: row 1 .* and row 0"),
        (("< 5", "< 5", "5+"), "overlap: row 0 .* and row 1"),
        (("< 25", "> 25"), r"hole: 25 lies between row 0 .* and row 1"),
        (("< 25", "25 - 33", "35+"), r"hole: \(33, 35\) lies between row 1 .* and row 2"),
        (("0 - 0.5", "0.6 - 1"), r"hole: \(0.5, 0.6\)"),
        (("(0, 24]", "[25, 30]"), r"hole: \(24, 25\)"),
        (("a, b", "b, c"), "overlap: row 0 .* and row 1 .* 'b'"),
        (("a", "Missing", "b, missing"), "overlap: row 1 .* and row 2 .* missing values"),
        (("< 10.000", "10.000+"), "row 0 .* two readings"),
        (("1,2", "3"), "row 0 .* two readings"),
        (("< 25", "25 - 34", "35 plsu"), "row 2 .* no interval"),
        (("[-inf, 1)", "[1, inf]", "no file"), "row 2 .* write the codes"),
        (("< 6 months", "6 - 11 months", "1+ years"), "row 2 .* another unit"),
        (("< 25", "35 - 25"), "row 1 .* lower end first"),
        (("a, b, and 40 more", "c"), "row 0 .* leaves out 40 categories"),
        (("a", None), "Row 1 has no bin"),
        (("0", datetime.date(2024, 1, 2)), "Row 1 has the date"),
    ],
)
def test_errors_name_the_rows(labels, message):
    with pytest.raises(ValueError, match=message):
        Scorecard.from_table(table_of(*labels))


def test_tables_that_cannot_be_cards():
    table = table_of("a", "b")
    for wrong, message in [
        (table.assign(points=[1, NAN]), "row 1 .* has no points"),
        (table.assign(points=["1", "many"]), "Row 1 has the points 'many'"),
        (table.drop(columns="points"), "no column 'points'"),
        (table[:0], "no rows"),
        (PRESENT.assign(points=PRESENT["points"].replace(500, NAN)), "base points in row 0"),
        (pd.concat([PRESENT, PRESENT[:1]]), "give base points"),
    ]:
        with pytest.raises(ValueError, match=message):
            Scorecard.from_table(wrong)
    with pytest.raises(ValueError, match="not the odds"):
        Scorecard.from_table(table, scaling=sk.WorstBest(300, 850))
    with pytest.raises(TypeError, match="must be a frame"):
        Scorecard.from_table(5)


def test_a_change_to_a_bin_is_not_hidden_by_its_exact_bin():
    table = table_of("under 3", "3 or more").assign(exact_bin=["[-inf, 2.5)", "[2.5, inf]"])
    assert_array_equal(scores(Scorecard.from_table(table), [2.4, 2.5]), [0, 1])
    with pytest.raises(ValueError, match="Row 0 has the bin 'under 5', but"):
        Scorecard.from_table(table.assign(bin=["under 5", "5 or more"]))


def test_a_category_with_a_comma_comes_back_from_our_plain_table():
    printed = pd.concat([table_of("[-inf, inf]", name="n"), table_of("no", "yes, by post")])
    card = Scorecard.from_table(printed)
    assert card.score_one({"n": 1, "x": "yes, by post"}) == 1
    assert card.table()["bin"].tolist() == printed["bin"].tolist()


def test_the_fixture_of_an_imported_card_opens():
    """It is PRESENT, as format 3 first held it. The file never changes."""
    card = Scorecard.load(Path(__file__).with_name("card_v3_imported.json"))
    assert card == Scorecard.from_table(PRESENT)
    assert card.score_one({"age": 34, "utilisation": 0.7, "housing": "boat"}) == 500 + 0 + 5 - 4


def test_other_kinds_of_table():
    card = Scorecard.from_table(PRESENT)
    merged = PRESENT.sort_values("feature", kind="stable")
    merged["feature"] = merged["feature"].mask(merged["feature"].duplicated())
    assert sorted(Scorecard.from_table(merged).table().values.tolist()) == sorted(
        card.table().values.tolist()
    )
    assert Scorecard.from_table(pl.from_pandas(PRESENT)) == card
    assert Scorecard.from_table(PRESENT.values.tolist()) == card


def test_matlab_and_scorecardpy():
    """Rows of MathWorks' page on fitConstrainedModel, and rows in scorecardpy's layout."""
    matlab = pd.DataFrame(
        [
            ("CustAge", "[-Inf,33)", -0.16725),
            ("CustAge", "[33,Inf]", -0.14811),
            ("CustAge", "<missing>", NAN),
            ("ResStatus", "Home Owner", 0.11932),
            ("ResStatus", "Other", 0.30048),
        ],
        columns=["Predictors", "Bin", "Points"],
    )
    X = pd.DataFrame({"CustAge": [32, 33, None, 40], "ResStatus": ["Other"] * 3 + ["Boat"]})
    with pytest.warns(ScorecardWarning, match="Boat"):
        pds = Scorecard.from_table(matlab, scaling=sk.ShiftSlope(0, 1)).predict_pd(X)
    assert_allclose(pds, 1 / (1 + np.exp([0.13323, 0.15237, NAN, NAN])))

    def part(*rows):
        return pd.DataFrame(rows, columns=["variable", "bin", "points"])

    card = Scorecard.from_table(
        {
            "basepoints": part(("basepoints", NAN, 527.0)),
            "n": part(("n", "[-inf,1.0)%,%missing", 4.0), ("n", "[1.0,inf)", -3.0)),
            "job": part(("job", "Other%,%a, b", -5.0), ("job", "missing", 27.0)),
        }
    )
    X = pd.DataFrame({"n": [None, 1], "job": ["a, b", None]})
    assert_array_equal(card.score_samples(X), [526, 551])


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # optbinning's own use of pandas
def test_optbinning(loans, tmp_path):
    optbinning = pytest.importorskip("optbinning")
    X, y = loans[0][["age", "housing"]].astype({"housing": object}), loans[1]
    process = optbinning.BinningProcess(list(X), categorical_variables=["housing"])
    theirs = optbinning.Scorecard(process, LogisticRegression()).fit(
        X, y, metric_missing="empirical"
    )
    theirs.table().to_csv(tmp_path / "points.csv")
    for table in theirs.table(), theirs.table(style="detailed"), tmp_path / "points.csv":
        with pytest.warns(ScorecardWarning, match="called Special were left out"):
            card = Scorecard.from_table(table)
        assert_allclose(card.score_samples(X), theirs.score(X))


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize("seed", range(20))
def test_random_cards_come_back_from_their_tables(seed, tmp_path):
    case = random_case(seed)
    card = case.card.with_points(rounding=None) if case.card.rounding == "score" else case.card
    terms = card._record.terms
    # A table has no place for a formula, or for the column of a term that is named otherwise.
    rows = pd.DataFrame({term.name: term.bins.raw(Table(case.rows)) for term in terms})
    table = card.table(unknown=True, details=True)
    scaling = sk.ShiftSlope(card.shift, card.slope)
    imported = Scorecard.from_table(table, scaling=scaling)
    assert_allclose(imported.score_samples(rows), card.score_samples(case.rows), atol=1e-8)
    if card.rounding is None:
        assert_allclose(imported.predict_pd(rows), card.predict_pd(case.rows), atol=1e-9)
    imported.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == imported
    again = Scorecard.from_table(imported.table(unknown=True, details=True), scaling=scaling)
    assert_allclose(again.score_samples(rows), imported.score_samples(rows), atol=1e-8)


@pytest.mark.parametrize("options", [{}, {"unknown": True}, {"details": True}])
def test_a_fitted_card_comes_back(loans, options):
    X, y = (
        loans[0].assign(
            band=pd.cut(loans[0]["age"], [0, 30, 45, 99], labels=["18-30", "31-45", "46+"]).astype(
                str
            )
        ),
        loans[1],
    )
    binner = sk.WOEBinner(special_codes={"age": [30, 31]}, pool={"age": {31: "riskiest"}}).fit(X, y)
    card = Scorecard.from_coefficients(binner, [1] * 5, 2).with_points(
        scaling=PointsOddsPDO(600, 50, 20), rounding="points", base_points=True
    )
    imported = Scorecard.from_table(card.table(**options))
    assert_array_equal(imported.score_samples(X), card.score_samples(X))
    pd.testing.assert_frame_equal(imported.table(), card.table())


EDGES = ("(-1, 0)", "0", "(0, 0.1]", "(0.1, 0.7]", "(0.7, 25]", "(25, 35)", "Missing")
VALUES = [-1, -0.5, 0, 1e-30, 0.1, 0.1001, 0.7, 0.7001, 25, 25.001, 35, NAN]
POINTS = [NAN, 0, 1, 2, 2, 3, 3, 4, 4, 5, NAN, 6]


@pytest.fixture(scope="module")
def right_closed():
    """With values on every edge, and the points that they must get."""
    beside = np.nextafter([0.1, 25], 99)
    twins = np.float32([0.1, 0.7]).tolist()
    return Scorecard.from_table(table_of(*EDGES)), [*VALUES, *beside, *twins], [*POINTS, 3, 5, 2, 3]


def test_right_closed_intervals_keep_their_meaning(right_closed, tmp_path):
    card, values, points = right_closed
    assert card.table()["bin"].tolist() == ["(-1, 0)", "[0, 0]", *EDGES[2:-1], "<missing>"]
    assert card.table(details=True)["label"][4] == "over 0.7 to 25"
    card.save(tmp_path / "card.json")
    assert json.loads((tmp_path / "card.json").read_text())["version"] == 3
    assert Scorecard.load(tmp_path / "card.json") == card
    assert Scorecard.from_table(card.table(unknown=True)) == card
    assert_array_equal(scores(card, values), points)
    assert_array_equal(scores(card, VALUES, "float32"), POINTS)
    assert_array_equal(scores(card, np.nextafter(np.float32([0.1, 0.7, 25]), 99)), [3, 4, 5])
    assert_array_equal(scores(card, [-1, 0, 25, 26, 35], "int64"), [NAN, 1, 4, 5, NAN])
    assert_array_equal([card.score_one({"x": value}) for value in values], points)
    assert_array_equal([card.score_one({"x": np.float32(value)}) for value in VALUES], POINTS)
    results = [python_scorer(card)({"x": value}) for value in values]
    assert_array_equal(np.array([result["score"] for result in results], float), points)
    assert "pd" not in results[0]


def test_right_closed_intervals_in_sql(database, right_closed):
    card, values, points = right_closed
    database.create({"x": "double precision"}, [[None if v != v else v] for v in values])
    found = database.score(card, reasons=1)
    assert_array_equal(np.array(found["score"], float), points)
    assert "pd" not in found
    database.create({"x": "bigint"}, [[0], [25], [26]], "whole")
    assert_array_equal(database.score(card, "whole")["score"], [1, 4, 5])


@pytest.mark.xdist_group("java")
def test_right_closed_intervals_in_pmml(run_pmml, right_closed):
    card, values, points = right_closed
    found = run_pmml(card, pd.DataFrame({"x": values}))
    assert_array_equal(np.array(found["score"], float), points)
    assert "pd" not in found


def test_other_in_sql(database):
    card = Scorecard.from_table(table_of("own", "Other"))
    database.create({"x": "text"}, [["own "], ["boat"], [None], [" "]])
    assert_array_equal(np.array(database.score(card)["score"], float), [0, 1, NAN, NAN])


def test_a_scaling_says_what_the_points_mean_and_leaves_them_alone():
    table = table_of("a", "b", "c").assign(points=[580.1, 600, 620.3])
    card = Scorecard.from_table(table, scaling=PointsOddsPDO(600, 49, 20))
    assert card.table()["points"].tolist() == [580.1, 600, 620.3]
    assert card.pd_one({"x": "b"}) == pytest.approx(0.02)
    edited = card.with_edits({"x": {"c": 620}}).with_grades(sk.RatingScale(["A", "B"], [0.015]))
    assert edited.pd_one({"x": "c"}) == pytest.approx(1 / 99)
    assert [edited.grade_one({"x": value}) for value in "bc"] == ["B", "A"]


def test_without_a_scaling_there_are_no_pds_and_nothing_is_made_up(loans):
    (X, y), card = loans, Scorecard.from_table(PRESENT)
    for call in (
        lambda: card.predict_pd(X),
        lambda: card.predict_proba(X),
        lambda: card.pd_one(X.iloc[0]),
        lambda: card.for_population(0.5, 0.1),
        lambda: card.calibrated(X, default_rate=0.1),
        lambda: card.with_points(scaling=PointsOddsPDO(600, 50, 20)),
        lambda: card.with_grades(sk.RatingScale(["A", "B"], [0.1])),
        lambda: sk.calibration(card, X, y),
    ):
        with pytest.raises(ValueError, match="scores but no PDs"):
            call()
    assert card.table(details=True)[["share", "bad_rate", "woe"]].isna().all(axis=None)
    with pytest.raises(ValueError, match="with_baseline"):
        card.reasons(X, against="average")


def test_calibration_keeps_the_points_and_is_a_logistic_regression_on_them(loans, tmp_path):
    (X, y), card = loans, Scorecard.from_table(PRESENT)
    calibrated = card.calibrated(X, y.map({0: "good", 1: "bad"}))
    pd.testing.assert_frame_equal(calibrated.table(), card.table())
    points = card.score_samples(X)[:, None] - 500
    regression = LogisticRegression(C=1e12, tol=1e-10, solver="newton-cholesky").fit(points, y)
    assert_allclose(calibrated.predict_pd(X), regression.predict_proba(points)[:, 1], rtol=1e-6)
    calibrated.save(tmp_path / "card.json")
    assert Scorecard.load(tmp_path / "card.json") == calibrated


def test_a_card_without_pds_is_validated_monitored_and_reported(loans, tmp_path):
    (X, y), card = loans, Scorecard.from_table(PRESENT)
    points = card.score_samples(X)
    assert sk.validate(card, X, y).stats["auroc"] == pytest.approx(roc_auc_score(y, -points))
    assert sk.cutoffs(card, X, y).at(score=520)["approved"] == (points >= 520).sum()

    card = card.with_baseline(X, y)
    lost = card.reasons(X, 1, against="average").query("reason_1 == 'age'")["points_lost_1"]
    assert lost.max() == pytest.approx(card.points(X)["age"].mean() + 10)
    live = X.assign(age=X["age"].mask(X["year"] == 2023, 20))
    result = sk.monitor(card, live, y, by="year")
    assert set(result.alerts["period"]) == {2023}
    assert result.table[["mean_pd", "expected_rate", "jeffreys"]].isna().all(axis=None)

    page = sk.write_report(card, X, y, tmp_path / "r.html", workbook=tmp_path / "r.xlsx")
    assert "no PDs to test" in page.read_text(encoding="utf-8")
    sheet = pd.read_excel(tmp_path / "r.xlsx", "Card", engine="openpyxl")
    assert list(sheet) == ["Feature", "Bin", "Points", "Exact bin"]
    assert_array_equal(Scorecard.from_table(tmp_path / "r.xlsx").score_samples(X), points)


def test_none_beside_counts_is_refused_unless_zero_has_a_row():
    with pytest.raises(ValueError, match=r"row 0 .* zero, or no value"):
        Scorecard.from_table(table_of("None", "1-2", "3+"))
    card = Scorecard.from_table(table_of("None", "0-2", "3+"))
    assert_array_equal(scores(card, [NAN, 0, 3]), [0, 1, 2])


@pytest.mark.parametrize(
    ("label", "values"),
    [
        ("rent or own", ["rent", "own", "rent or own"]),
        ("rent; own", ["rent", "own", "rent; own"]),
        ("NULL", [None, "NULL"]),
    ],
)
def test_a_doubtful_category_holds_both_readings(label, values):
    with pytest.warns(ScorecardWarning, match="row 1 .* is read as"):
        card = Scorecard.from_table(table_of("boat", label))
    assert_array_equal(scores(card, values), 1)
    assert_array_equal(scores(Scorecard.from_table(card.table(details=True)), values), 1)


def test_cents_after_a_whole_number_and_lists_without_spaces():
    card = Scorecard.from_table(table_of("0 - 10", "10.01 - 20", "20.01+"))
    assert_array_equal(scores(card, [10, 10.005, 20, 20.01]), [0, 1, 1, 2])
    card = Scorecard.from_table(table_of("0", "1,2,3", "4+"))
    assert_array_equal(scores(card, [0, 1, 2, 3, 4]), [0, 1, 1, 1, 2])


def test_a_baseline_and_the_monitor_warn_of_rows_without_a_score():
    card = Scorecard.from_table(table_of("<40", "40+"))
    X = pd.DataFrame({"x": [30, 50, 30, 50, NAN] * 40, "year": 2024})
    with pytest.warns(ScorecardWarning, match=r"40 row\(s\) have no score"):
        card = card.with_baseline(X)
    with pytest.warns(ScorecardWarning, match=r"40 row\(s\) have no score"):
        sk.monitor(card, X, by="year")


def test_advice_for_an_imported_card_can_be_followed():
    X = pd.DataFrame({"x": [30] * 100 + [50] * 100})
    y = np.array([1] * 30 + [0] * 160 + [1] * 10)
    table = table_of("<40", "40+").assign(points=[500, 520])
    card = Scorecard.from_table(table)
    with pytest.warns(ScorecardWarning, match="taken as bad. Give y as 1 for a default"):
        card.calibrated(X, np.where(y, "woff", "paid"))
    with pytest.raises(TypeError, match="bins of 'x' are for numbers, but the column holds text"):
        scores(card, ["old"])
    risky = table.assign(points=[520, 500])
    with pytest.raises(ValueError, match=r"ShiftSlope\(0, -1\)"):
        Scorecard.from_table(risky).calibrated(X, y)
    card = Scorecard.from_table(risky, scaling=sk.ShiftSlope(0, -1)).calibrated(X, y)
    assert_allclose([card.pd_one({"x": 30}), card.pd_one({"x": 50})], [0.3, 0.1], atol=1e-5)
