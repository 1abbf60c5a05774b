"""validate_grades against PDtoolkit, the ECB's formulas and the Basel Committee's examples."""

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import binom

from skscore import RatingScale, ScorecardWarning, validate_grades
from skscore.datasets import make_portfolio
from tests.data import reference

RATINGS = reference("ratings")
SCALE = RatingScale("ABCDE", [0.03, 0.05, 0.1, 0.2])


def on_counts(table, **options):
    table = pd.DataFrame(table)
    rows = pd.concat(
        [
            table.assign(y=0, n=table["count"] - table["defaults"]),
            table.assign(y=1, n=table["defaults"]),
        ]
    )
    return validate_grades("pd", rows, rows["y"], sample_weight="n", **options)


def on_the_scale(**options):
    return on_counts({k: RATINGS["scale"][k] for k in ("count", "pd", "defaults")}, **options)


def of(result, test, column="p_value"):
    return result.tests.loc[result.tests["test"] == test, column].to_numpy()


def close(found, expected):
    assert_allclose(np.array(found, float), np.array(expected, float), rtol=1e-8)


def test_jeffreys_heterogeneity_and_brier():
    result, jeffreys, brier = on_the_scale(), RATINGS["jeffreys"], RATINGS["brier"]
    close(of(result, "jeffreys"), [*jeffreys["by_grade"], jeffreys["portfolio"]])
    close(result.table["jeffreys"], jeffreys["by_grade"])
    close(of(result, "heterogeneity"), RATINGS["heterogeneity"]["p_value"][1:])
    assert list(of(result, "heterogeneity", "passed")) == [False, False, True, True, True]
    parts = ["brier", "reliability", "resolution", "uncertainty"]
    close(result.stats[parts], [brier[part] for part in parts])
    close(of(result, "spiegelhalter", "statistic"), brier["spiegelhalter_z"])
    close(of(result, "spiegelhalter"), brier["two_sided_p_value"])


def test_a_reversed_scale_fails():
    result = on_counts({"count": [1000] * 3, "pd": [0.01, 0.05, 0.2], "defaults": [200, 50, 10]})
    assert list(of(result, "heterogeneity", "passed")) == [False, False]


def test_homogeneity():
    case = RATINGS["homogeneity"]
    table = {k: case[k] for k in ("segment", "count", "defaults")}
    result = on_counts(table | {"pd": np.divide(case["grade"], 20)}, segment_by="segment")
    close(of(result, "homogeneity"), case["p_value"])
    assert list(of(result, "homogeneity", "passed")) == [True, True, True, False, pd.NA, False]


def test_concentration_and_auc_against_the_initial_ones():
    spread, area = RATINGS["concentration"], RATINGS["auc_against_initial"]
    result = on_the_scale(
        initial={"auc": area["initial_auc"], "counts": spread["initial_count"]},
        exposure=np.tile(np.divide(spread["exposure"], RATINGS["scale"]["count"]), 2),
    )
    close(
        result.stats[["hhi", "cv", "concentration_index", "concentration_index_by_exposure"]],
        [spread[k] for k in ("hhi", "cv", "ecb_index", "ecb_index_by_exposure")],
    )
    close(of(result, "concentration_against_initial"), spread["p_value"])
    close(result.stats[["auc", "auc_std_error"]], [area["auc"], area["variance"] ** 0.5])
    close(of(result, "auc_against_initial"), area["p_value"])
    assert of(on_the_scale(initial=result), "auc_against_initial") == 0.5


def on_moves(counts, exits):
    pds = [0.01, 0.04, 0.07, 0.15, 0.3, np.nan]
    rows = pd.DataFrame({"before": np.repeat(list("ABCDE"), 6), "pd": pds * 5})
    y = np.where(rows["pd"].isna(), np.nan, 0)
    weights = np.column_stack([counts, exits]).ravel()
    return validate_grades("pd", rows, y, scale=SCALE, previous="before", sample_weight=weights)


def test_migration():
    case, moved = RATINGS["migration"], ~np.eye(5, dtype=bool)
    result = on_moves(case["counts"], np.sum(case["exits"], axis=1))
    close(of(result, "migration", "statistic"), np.array(case["z"], float)[moved])
    close(of(result, "migration"), np.array(case["p_value"], float)[moved])
    bands = ["upper_bandwidth", "lower_bandwidth"]
    close(result.stats[bands], [case[band] for band in bands])
    without = of(on_moves(case["counts"], [0] * 5), "migration", "statistic")
    close(without, np.array(case["z_without_exits"], float)[moved])
    printed = RATINGS["migration_matlab"]
    found = on_moves(printed["counts"], [0] * 5).stats[bands]
    assert found.round(4).tolist() == [printed[band] for band in bands]


def test_correlated_binomial():
    case = RATINGS["correlated_binomial"]
    for rho, expected in zip(case["rho"], case["p_value"], strict=True):
        close(on_the_scale(rho=rho).table["correlated_binomial"], expected)


@pytest.mark.parametrize("example", RATINGS["correlated_binomial_wp14"]["examples"])
def test_critical_counts_of_working_paper_14(example):
    table = {"count": [example["count"]], "pd": [example["pd"]], "defaults": [1]}
    found = [
        on_counts(table, rho=rho, alpha=0.01).table["critical_defaults"].item()
        for rho in RATINGS["correlated_binomial_wp14"]["rho"]
    ]
    assert found == example["critical"]


def test_several_years():
    case = RATINGS["several_years"]
    table = {k: case[k] for k in ("count", "pd", "defaults")} | {"year": range(2019, 2024)}
    result, normal, lights = on_counts(table, period="year"), case["normal"], case["traffic_lights"]
    close(of(result, "normal", "statistic"), normal["z"])
    close(of(result, "normal"), normal["p_value"])
    close(of(result, "normal_as_t"), normal["p_value_from_t_with_4_df"])
    close(result.periods["z"], lights["z"])
    assert result.periods["colour"].tolist() == lights["colour"]
    assert of(result, "traffic_lights", "statistic") == lights["v"]
    close(of(result, "traffic_lights"), lights["p_value"])


@pytest.fixture(scope="module")
def loans():
    made = make_portfolio(3000)
    before = pd.cut(np.roll(made.true_pd, 1), [0, *SCALE.upper_pd], labels=SCALE.grades)
    frame = made.frame.assign(pd=made.true_pd, before=before.astype(str))
    return frame.assign(w=1 + frame["inquiries"] % 3)


def run(frame, **options):
    everything = {"previous": "before", "segment_by": "employment", "period": "application_date"}
    return validate_grades(
        "pd", frame, frame["default"], scale=SCALE, initial=0.78, **everything, **options
    )


def test_frequencies_are_copies_and_sampling_weights_have_no_scale(loans):
    copies = loans.loc[loans.index.repeat(loans["w"])].drop(columns="loan_id")
    assert_frame_equal(run(loans, sample_weight="w").tests, run(copies).tests)
    plain = run(loans).tests
    for weight in (0.001, 50):
        assert_frame_equal(run(loans, sample_weight=weight, weight_type="sampling").tests, plain)


def test_copies_of_a_loan_add_nothing_once_they_are_grouped(loans):
    copies = pd.concat([loans] * 4)
    assert_frame_equal(run(copies, groups="loan_id").tests, run(loans).tests, rtol=1e-6)
    with pytest.warns(ScorecardWarning, match="groups='loan_id'"):
        run(copies)


@pytest.mark.parametrize("options", [{"weight_type": "sampling"}, {"groups": "loan_id"}])
def test_dask_and_polars_agree(loans, options):
    expected = run(loans, sample_weight="w", **options).tests
    for frame in (dd.from_pandas(loans, npartitions=4), pl.from_pandas(loans)):
        assert_frame_equal(run(frame, sample_weight="w", **options).tests, expected)


def test_an_empty_grade_and_no_defaults():
    result = validate_grades([0.01] * 50 + [0.3] * 50, None, [0] * 100, scale=SCALE, initial=0.7)
    assert result.table["count"].tolist() == [50, 0, 0, 0, 50]
    assert result.stats["cv"] == pytest.approx(1.5**0.5)  # the empty grades count
    assert pd.isna(of(result, "heterogeneity", "passed")).all()
    assert "No grade is crowded" in repr(result)
    assert "No defaults" in [line.get_label() for line in result.plot().ax_.lines]
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": None}, "has no grades"),
        ({"previous": "region"}, "but the grades are"),
        ({"exposure": "income"}, "missing value"),
        ({"period": "employment"}, "period has missing values"),
        ({"initial": {"counts": [1, 2]}}, "each of 5 grades"),
        ({"segment_by": "regoin"}, "region"),
    ],
)
def test_refusals(loans, options, message):
    with pytest.raises(ValueError, match=message):
        validate_grades("pd", loans, loans["default"], **{"scale": SCALE} | options)


def test_the_critical_count_allows_for_copies_of_a_loan():
    once = pd.DataFrame({"pd": 0.05, "y": np.arange(400) < 20, "loan": np.arange(400)})
    thrice = once.loc[once.index.repeat(3)].reset_index(drop=True)
    table = validate_grades("pd", thrice, thrice["y"], groups="loan").table
    fewest_that_fail = binom.isf(0.05, 400, 0.05) + 1
    assert table["critical_defaults"].item() == pytest.approx(3 * fewest_that_fail, rel=0.05)
