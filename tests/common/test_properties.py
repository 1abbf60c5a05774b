"""Properties that every public call has, unless the table says why not."""

import dataclasses
import pickle
import re
import warnings
from functools import cache
from importlib import import_module

import dask
import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import pytest
import skops.io
from sklearn.base import BaseEstimator, clone

import skscore as sk
from tests.common import table
from tests.common.inputs import SPELLINGS_OF_DAYS, SPELLINGS_OF_MONTHS, Inputs
from tests.common.table import CALLS, ESTIMATORS, OTHERS, RESULTS

LIBRARIES = ("polars", "pyarrow", "dask")
PROPERTIES = {*table.WEIGHTS, *LIBRARIES, "row order", "index", "labels", "reversed scale"}


def flattened(value, path=""):
    """Every number and text of a result, as arrays by their place in it."""
    if dask.is_dask_collection(value):
        value = value.compute()
    if not isinstance(value, pd.DataFrame | pd.Series):
        other = nw.from_native(value, allow_series=True, pass_through=True)
        value = other.to_pandas() if isinstance(other, nw.DataFrame | nw.Series) else value
    if isinstance(value, sk.Finding):
        return {f"{path}.text": np.array([f"{value.kind}: {value.text}"])}
    if isinstance(value, pd.DataFrame):
        parts = {str(name): column.to_numpy() for name, column in value.items()}
        if any(value.index.names):
            parts["index"] = np.array([str(label) for label in value.index])
    elif isinstance(value, pd.Series):
        is_labelled = value.index.inferred_type == "string" and value.index.is_unique
        return flattened(value.to_dict() if is_labelled else value.to_numpy(), path)
    elif dataclasses.is_dataclass(value):
        parts = {name: part for name, part in vars(value).items() if not name.startswith("_")}
    elif isinstance(value, dict):
        parts = value
    elif isinstance(value, list | tuple):
        parts = dict(enumerate(value))
    else:
        array = np.atleast_1d(np.asarray(value))
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        try:
            return {path: array.astype(str if array.dtype.kind in "UM" else float)}
        except (ValueError, TypeError):
            return {path: array.astype(str)}
    return {
        k: v for name, part in parts.items() for k, v in flattened(part, f"{path}.{name}").items()
    }


@cache
def outcome(name, inputs):
    """The result of a call and what it warned of."""
    call = CALLS[name]
    with warnings.catch_warnings(record=True) as caught, dask.config.set(scheduler="sync"):
        warnings.simplefilter("error")
        warnings.simplefilter("always", sk.ScorecardWarning)
        result = call.run(inputs.but(is_panel=call.is_panel))
        found = flattened(result)
    return result, found, sorted({str(warning.message) for warning in caught})


def assert_same(name, what, first, second, *, factor=1, ignore="(?!)"):
    """With a `factor`, each part of the result is either the same or that many times as large."""
    call = CALLS[name]
    pattern = f"{ignore}|{call.differ[what][0]}" if what in call.differ else ignore
    (_, expected, said), (_, found, said_now) = outcome(name, first), outcome(name, second)
    expected, found = (
        {k: v for k, v in r.items() if not re.search(pattern, k)} for r in (expected, found)
    )
    assert found.keys() == expected.keys()
    assert any(values.dtype.kind == "f" for values in expected.values())

    def is_same(a, b):
        if a.shape != b.shape or "U" in (a.dtype.kind, b.dtype.kind):
            return np.array_equal(a, b)
        margin = {"rtol": call.tolerance, "atol": call.tolerance / 100, "equal_nan": True}
        return bool((np.isclose(a, b, **margin) | np.isclose(a * factor, b, **margin)).all())

    different = {k: (expected[k], found[k]) for k in expected if not is_same(expected[k], found[k])}
    assert not different, "\n".join(f"{k}: {a[:6]} and {b[:6]}" for k, (a, b) in different.items())
    assert said_now == said


def calls_with(what):
    """The cases of one call stay on one worker, which then computes each outcome once."""
    names = [name for name, call in CALLS.items() if what not in call.exempt]
    names = [name for name in names if what != "periods" or CALLS[name].periods]
    cases = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in names]
    return pytest.mark.parametrize("name", cases)


def test_every_public_name_is_in_the_table():
    public = set(sk.__all__)
    for module in ("metrics", "datasets", "plots"):
        public |= {f"{module}.{name}" for name in import_module(f"skscore.{module}").__all__}
    methods = {
        name for name in CALLS if name.partition(".")[0] in {*CALLS, *RESULTS} and "." in name
    }
    assert public == {*CALLS, *RESULTS, *OTHERS} - methods


def test_every_estimator_is_in_the_table():
    classes = [getattr(sk, name) for name in sk.__all__]
    fitted = [c for c in classes if isinstance(c, type) and issubclass(c, BaseEstimator)]
    assert {c.__name__ for c in fitted if hasattr(c, "fit")} <= set(ESTIMATORS)


def test_exemptions_name_properties():
    assert {what for call in CALLS.values() for what in (*call.exempt, *call.differ)} <= PROPERTIES


@pytest.mark.parametrize(("result", "name"), RESULTS.items())
def test_a_result_comes_from_its_call_and_survives_pickle(result, name):
    value, expected, _ = outcome(name, Inputs())
    assert type(value) is getattr(sk, result)
    np.testing.assert_equal(flattened(pickle.loads(pickle.dumps(value))), expected)


@calls_with("")
def test_clean_data_gives_no_warning(name):
    assert outcome(name, Inputs())[2] == []


@calls_with("frequency weights")
def test_frequency_weights_equal_repeated_rows(name):
    weighted = Inputs(weights="frequency")
    assert_same(name, "frequency weights", Inputs(weights="repeated"), weighted)
    with pytest.raises(AssertionError):  # and they do matter
        assert_same(name, "frequency weights", Inputs(), weighted)


@calls_with("sampling weights")
def test_sampling_weights_have_no_scale(name):
    assert_same(name, "sampling weights", Inputs(weights=1), Inputs(weights=1000), factor=1000)


@calls_with("row order")
def test_row_order_changes_nothing(name):
    assert_same(name, "row order", Inputs(), Inputs(shuffled=True))


@calls_with("index")
def test_the_index_changes_nothing(name):
    assert_same(name, "index", Inputs(), Inputs(odd_index=True))


@calls_with("labels")
def test_the_targets_labels_change_nothing(name):
    # "bad" sorts first, where 1 sorts last.
    assert_same(name, "labels", Inputs(), Inputs(labels=("good", "bad")))


@calls_with("reversed scale")
def test_a_reversed_scale_changes_only_the_sign_of_points(name):
    assert_same(name, "reversed scale", Inputs(), Inputs(reversed_scale=True), factor=-1)


@calls_with("polars")
def test_polars_agrees_with_pandas(name):
    assert_same(name, "polars", Inputs(unseen=True), Inputs(unseen=True, library="polars"))


@calls_with("pyarrow")
def test_pyarrow_agrees_with_pandas(name):
    assert_same(name, "pyarrow", Inputs(unseen=True), Inputs(unseen=True, library="pyarrow"))


@calls_with("dask")
def test_dask_agrees_with_pandas(name):
    assert_same(name, "dask", Inputs(unseen=True), Inputs(unseen=True, library="dask"))


@calls_with("periods")
@pytest.mark.parametrize("spelling", SPELLINGS_OF_DAYS)
def test_every_spelling_of_a_date_gives_the_same_result(name, spelling):
    assert_same(name, "periods", Inputs(), Inputs(spelling=SPELLINGS_OF_DAYS[spelling]))


def as_months(days):
    return days.dt.to_period("M")


@calls_with("periods")
@pytest.mark.parametrize("spelling", SPELLINGS_OF_MONTHS)
def test_every_spelling_of_a_month_gives_the_same_order_and_result(name, spelling):
    spelt = Inputs(spelling=SPELLINGS_OF_MONTHS[spelling])
    # Periods keep the user's own spelling as their labels.
    assert_same(name, "periods", Inputs(spelling=as_months), spelt, ignore=r"\.(index|period)$")


@pytest.mark.parametrize("argument", table.COLUMN_LISTS)
def test_a_list_of_columns_takes_every_form(argument):
    call, column = table.COLUMN_LISTS[argument]
    expected = flattened(call([column]))
    for form in (column, (column,), pd.Index([column]), np.array([column])):
        np.testing.assert_equal(flattened(call(form)), expected)


@pytest.mark.parametrize("argument", table.COLUMNS_OR_VALUES)
def test_a_column_equals_its_values(argument):
    call, column = table.COLUMNS_OR_VALUES[argument]
    values = table.LOANS.frame[column]
    expected = list(flattened(call(column)).values())
    for form in (values, values.to_numpy(), values.tolist()):
        np.testing.assert_equal(list(flattened(call(form)).values()), expected)


NAMING_COLUMNS = table.COLUMNS_OR_VALUES | table.COLUMN_NAMES | table.COLUMN_LISTS


@pytest.mark.parametrize("argument", NAMING_COLUMNS)
def test_a_misspelt_column_gets_the_nearest_name(argument):
    call, column = NAMING_COLUMNS[argument]
    with pytest.raises(ValueError, match=f"Did you mean '{column}'"):
        call(column + column[-1])


def through_skops(model):
    saved = skops.io.dumps(model)
    return skops.io.loads(saved, trusted=skops.io.get_untrusted_types(data=saved))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_survives_clone_pickle_and_skops(name):
    inputs = Inputs(is_panel=CALLS[name].is_panel)
    X = inputs.X if inputs.is_panel else inputs.features("twin")

    def results(model):
        predict = getattr(model, "predict_proba", None) or model.transform
        last = model[-1] if hasattr(model, "steps") else model
        return flattened([predict(inputs.probe), last.summary(), last.findings_])

    unfitted = ESTIMATORS[name](inputs)
    model = clone(unfitted).fit(X, inputs.y)
    copies = [pickle.loads(pickle.dumps(model)), through_skops(model)]
    copies += [clone(model).fit(X, inputs.y), through_skops(unfitted).fit(X, inputs.y)]
    for copy in copies:
        np.testing.assert_equal(results(copy), results(model))
