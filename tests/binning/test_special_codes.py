"""Special codes that share a bin, and the hint about codes that were not declared."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skscore import BinEditor, Scorecard, ScorecardWarning, WOEBinner
from skscore._core.findings import collecting
from tests.data import PORTFOLIOS, SPECIAL_CODES, load_portfolio

# By value: goods and bads.
COUNTS = {1: (40, 10), 5: (45, 5), -9: (2, 8), -8: (6, 4), np.nan: (17, 3)}
X = pd.DataFrame({"x": np.repeat(list(COUNTS), [sum(pair) for pair in COUNTS.values()])})
Y = np.concatenate([np.repeat([0, 1], pair) for pair in COUNTS.values()])


def binner(pool=None, codes=(-9, -8), **options):
    return WOEBinner(bins={"x": [3]}, special_codes={"x": codes}, pool={"x": pool}, **options)


WITH_MISSING = {"-9, <missing>": [19, 11], "-8": [6, 4]}


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"pool": {-9: None}}, WITH_MISSING),
        ({"pool": {-9: "<missing>"}}, WITH_MISSING),
        ({"pool": {None: -9}}, WITH_MISSING),
        ({"codes": [[-9, None], -8]}, WITH_MISSING),
        ({"pool": {-9: -8}}, {"-9, -8": [8, 12], "<missing>": [17, 3]}),
        ({"pool": {-8: None, -9: -8}}, {"-9, -8, <missing>": [25, 15]}),
        ({"pool": {None: "none"}, "codes": {"none": [-9, -8]}}, {"none, <missing>": [25, 15]}),
    ],
)
def test_codes_share_a_bin_with_missing_values_or_each_other(options, expected, apart, tmp_path):
    fitted = binner(**options, separate_unknown=apart).fit(X, Y)
    table = fitted.bin_table().set_index("bin")[["good", "bad"]][2:]
    assert table.T.to_dict("list") == expected
    card = Scorecard.from_coefficients(fitted, [1], 0)
    card.save(tmp_path / "card.json")
    assert json.loads((tmp_path / "card.json").read_bytes())["version"] == 3
    assert Scorecard.load(tmp_path / "card.json") == card
    good, bad = next(iter(expected.values()))
    assert_allclose(card.score_one({"x": -9}), np.log(good / 110 / (bad / 30)))
    assert BinEditor(fitted, X, Y).model.bin_table().equals(fitted.bin_table())


def test_a_shared_bin_is_pooled_as_one_and_takes_later_missing_values():
    # Alone, the missing values (15% bad) are as near to 10% as to 20%. With -9 they are at 37%.
    table = binner({-9: None, None: "nearest"}).fit(X, Y).bin_table()
    assert table["bin"].tolist() == ["[-inf, 3), -9, <missing>", "[3, inf]", "-8"]
    with pytest.raises(ValueError, match="to two different bins"):
        binner({-9: 1, None: 5}, codes=[[-9, None]]).fit(X, Y)
    known = X["x"].notna()
    fitted = binner({-9: None}, unknown="error").fit(X[known], Y[known])
    assert_allclose(fitted.transform(X[-1:]), [[np.log(2 / 93 / (8 / 27))]])


def test_the_editor_joins_and_parts_special_bins():
    def special_bins():
        return editor.bin_table("x")["bin"].tolist()[2:]

    editor = BinEditor(binner(), X, Y).merge("x", "-9", "-8", "<missing>").set_bins("x", [4])
    assert special_bins() == ["-9, -8, <missing>"]
    editor.pool("x", -9, None)
    assert special_bins() == ["-9", "-8, <missing>"]
    editor.pool("x", None, -9).pool("x", -8, 5)
    assert special_bins() == ["-9, <missing>"]
    assert editor.model.bin_table().equals(editor.bin_table("x"))
    with pytest.raises(ValueError, match="Take None out of that group"):
        BinEditor(binner(codes=[[-9, None]]), X, Y).pool("x", None, None)


N = 2000
RNG = np.random.default_rng(0)
OUTCOMES = RNG.random(N) < 0.3
CLEAN = {
    "age": RNG.integers(18, 100, N),
    "capped": np.minimum(RNG.integers(0, 140, N), 99),
    "count": RNG.poisson(1.5, N),
    "change": RNG.integers(-2, 30, N),
    "days": -RNG.integers(0, 18_000, N),
    "income": RNG.lognormal(10, 1.5, N).round(),
    "mostly zero": RNG.integers(1000, 9000, N) * (RNG.random(N) < 0.2),
    "normal": RNG.normal(size=N),
    "sign": RNG.choice([-1, 0, 1], N),
    "term": RNG.choice([3, 6, 9, 12, 24, 36, 60, 360], N),
    "one outlier": np.append(RNG.integers(0, 50, N - 1), 999),
}


def test_clean_columns_get_no_hint():
    assert WOEBinner().fit(pd.DataFrame(CLEAN), OUTCOMES).findings_ == []


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ("age", [999]),
        ("age", [-1]),
        ("count", [-9, -8, -7]),
        ("count", [96, 98]),
        ("days", [365243]),
        ("income", [-9]),
        ("normal", [-999]),
        ("term", [-9]),
    ],
)
def test_values_that_stand_apart_get_a_hint_until_they_are_declared(column, codes):
    values = CLEAN[column].astype(float)
    values[:60] = np.resize(codes, 60)
    frame = pd.DataFrame({"x": values})
    named = ", ".join(map(str, codes))
    for weights in (None, np.full(N, 0.001)):
        with pytest.warns(ScorecardWarning, match=rf"'x' has {named}\. .*special_codes"):
            WOEBinner().fit(frame, OUTCOMES, weights)
    assert WOEBinner(special_codes=codes).fit(frame, OUTCOMES).findings_ == []


@pytest.mark.parametrize("name", ["german", "hmeq", "heloc", "taiwan", "polish"])
def test_real_data_gets_a_hint_only_where_it_has_codes(name):
    rows, target = load_portfolio(name)
    with collecting() as found:
        WOEBinner("quantile", bad_label=PORTFOLIOS[name][2]).fit(rows, target)
    hinted = [column for f in found if f.kind == "undeclared_code" for column in f.columns]
    assert hinted == (list(rows) if name in SPECIAL_CODES else [])


def test_the_hint_is_the_same_on_dask():
    dd = pytest.importorskip("dask.dataframe")
    frame = pd.DataFrame(CLEAN).assign(y=OUTCOMES)
    frame.loc[:29, "days"] = 365243
    parts = dd.from_pandas(frame, npartitions=3)
    with collecting():
        fitted = WOEBinner().fit(parts.drop(columns="y"), parts["y"])
    assert [finding.columns for finding in fitted.findings_] == [("days",)]


def test_a_binner_that_pools_missing_values_saves_with_skops():
    skops = pytest.importorskip("skops.io")
    fitted = binner({None: -9, -8: 5}).fit(X, Y)
    saved = skops.dumps(fitted)
    loaded = skops.loads(saved, trusted=skops.get_untrusted_types(data=saved))
    assert loaded.pool == fitted.pool == {"x": {None: -9, -8: 5}}
    assert loaded.bin_table().equals(fitted.bin_table())
