"""The register of findings: every kind, how serious it is, and what it means.

A kind keeps its name for good, since users filter by it. docs/findings.md lists them all.
"""

from typing import NamedTuple

# The one scale of severity, worst first.
FAILURE, WARNING, NOTE = SEVERITIES = ("failure", "warning", "note")

# A monitor's statuses and the readings of a PSI are other words for the same scale.
SEVERITY_OF_STATUS = {"alert": FAILURE, "watch": WARNING}
SEVERITY_OF_READING = {"large": FAILURE, "moderate": WARNING}


class Kind(NamedTuple):
    severity: str
    meaning: str


KINDS_BY_SUBJECT: dict[str, dict[str, Kind]] = {
    "Files": {
        "reading": Kind(WARNING, "Part of a file has two readings, or was left out as no data."),
        "percentages": Kind(WARNING, "Percentages in a file were read as fractions."),
    },
    "The target, weights and groups": {
        "absent_label": Kind(WARNING, "A status that was named as good or bad does not occur."),
        "bad_majority": Kind(WARNING, "Most rows have the label that is taken for a default."),
        "column_vector": Kind(WARNING, "A table of one column was given in place of a vector."),
        "few_groups": Kind(WARNING, "There are too few groups for clustered tests."),
        "groups": Kind(WARNING, "A reference file lacks the column of groups."),
        "guessed_bad_label": Kind(WARNING, "The rarer label was taken for the default."),
        "matched_by_position": Kind(WARNING, "Input was paired by position, and not by label."),
        "not_frequencies": Kind(WARNING, "Frequency weights do not look like counts of rows."),
        "repeated_loans": Kind(WARNING, "Rows repeat a loan and its outcome."),
        "rows_left_out": Kind(NOTE, "Rows without an outcome or a predictor were left out."),
        "undecided": Kind(WARNING, "Rows that are neither good nor bad count as not yet known."),
        "uneven_weights": Kind(WARNING, "One step of a model got weights, and another did not."),
        "weights": Kind(
            WARNING, "A sample lacks the weights that it needs, or they are too small."
        ),
    },
    "Columns and bins": {
        "all_missing": Kind(NOTE, "A column was dropped because all its values are missing."),
        "categories": Kind(WARNING, "A column's categories look like identifiers or misspellings."),
        "constant": Kind(NOTE, "A column was dropped because it has one value."),
        "dates": Kind(WARNING, "A column holds dates or calendar years, or may do so."),
        "fixed_woe_dropped": Kind(WARNING, "An edit changed a bin whose WOE was set by hand."),
        "ignored_edit": Kind(WARNING, "A change by hand has no effect on the model."),
        "leak": Kind(FAILURE, "A column gives the outcome away."),
        "not_carried_over": Kind(WARNING, "A setting of optbinning has no counterpart here."),
        "nothing_passed": Kind(FAILURE, "No column passes the screen."),
        "order_changed": Kind(WARNING, "A setting has put a column's bins out of their order."),
        "small_bin": Kind(WARNING, "Too few rows decide a feature's best or worst WOE."),
        "strong_column_lost": Kind(WARNING, "A setting leaves a strong column unsplit or out."),
        "undeclared_code": Kind(NOTE, "A value stands apart from its column, like a special code."),
        "weight_column": Kind(WARNING, "The column of weights is binned as a predictor too."),
    },
    "Fitting": {
        "collinear": Kind(WARNING, "Collinear features stay, so coefficients may not be unique."),
        "constraint_changed": Kind(WARNING, "A constraint names a column that was left out."),
        "extreme_points": Kind(WARNING, "A feature can push a PD to almost 0 or 1."),
        "failed_draws": Kind(WARNING, "Some of the bootstrap's fits failed."),
        "feature_limit": Kind(WARNING, "The limit on features costs much accuracy."),
        "no_predictors": Kind(FAILURE, "The model has no feature, so all rows get one PD."),
        "noise": Kind(WARNING, "Selected features do no better than binned noise would."),
        "not_converged": Kind(FAILURE, "The solver stopped before it converged."),
        "redundant": Kind(NOTE, "A feature was dropped because others explain it fully."),
        "separation": Kind(FAILURE, "A feature separates goods from bads outright."),
        "too_wide": Kind(WARNING, "There are more columns than the rows can support."),
        "useless_keep": Kind(WARNING, "A column in `keep` is empty or gives no points."),
        "wrong_sign": Kind(FAILURE, "A feature gives its safer bins fewer points."),
    },
    "Cards and scoring": {
        "corrected_twice": Kind(WARNING, "A calibrated card was moved by `for_population` too."),
        "far_from_training": Kind(WARNING, "A column seems to be in other units than in training."),
        "fractions": Kind(WARNING, "A table in whole numbers is used on values between its bins."),
        "no_probabilities": Kind(WARNING, "The card's model ranks rows, but gives no true PDs."),
        "single_precision": Kind(WARNING, "Storage as float32 would move a value to another bin."),
        "sudden_gaps": Kind(WARNING, "A column is nearly all missing, unlike in training."),
        "unscored": Kind(WARNING, "Some rows have no score."),
        "unseen": Kind(WARNING, "Some rows have a category that training did not see."),
        "unseen_missing": Kind(WARNING, "A column that training saw complete has missing values."),
        "wider_range": Kind(WARNING, "The card's range of scores is wider than was asked for."),
    },
    "Evaluation": {
        "crowded_grade": Kind(WARNING, "One grade of a fitted scale holds too many rows."),
        "expected_bads": Kind(WARNING, "Rows without an outcome count as their PDs expect."),
        "fewer_grades": Kind(WARNING, "The rows support fewer grades than were asked for."),
        "no_baseline": Kind(WARNING, "The card does not hold the scores to compare with."),
        "no_period": Kind(WARNING, "Some rows have no period."),
        "one_period": Kind(WARNING, "Tests over periods were asked for, but there is only one."),
        "pooled_scores": Kind(WARNING, "Close scores were pooled, which may move the AUROC."),
        "thin_periods": Kind(WARNING, "The periods hold too few rows to show a drift."),
        "unequal_rates": Kind(WARNING, "Tied scores keep two rules from approving equal shares."),
    },
    "Lifetime PD": {
        "extrapolated": Kind(WARNING, "Some ages lie well outside those seen in training."),
        "forecast_start": Kind(WARNING, "A forecast does not start just after the reporting date."),
        "no_panel": Kind(WARNING, "Without `id_var`, the rows are not checked as a panel."),
        "past_maturity": Kind(WARNING, "Some loans are at or past their maturity."),
        "too_few_clusters": Kind(WARNING, "There are too few clusters for a standard error."),
        "uneven_periods": Kind(WARNING, "The least step in age is not the most common one."),
        "wrong_pd_level": Kind(FAILURE, "A model's PDs are far from the panel's rate a period."),
        "zero_pd": Kind(WARNING, "Some rows have a PD of 0, and so no loss."),
    },
}
KINDS = {name: kind for kinds in KINDS_BY_SUBJECT.values() for name, kind in kinds.items()}
