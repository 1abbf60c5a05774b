"""Real files, against pandas told exactly how each was saved."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skscore import ScorecardWarning, read_table
from tests.data import PORTFOLIOS, data_path


def assert_same(table, expected):
    # Some versions of pandas parse floats to within a bit or two, not exactly.
    assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    "name", [*(row[0] for row in PORTFOLIOS.values()), "mortgage_panel.csv.gz"]
)
def test_clean_files(name):
    assert_same(read_table(data_path(name)), pd.read_csv(data_path(name)))


def test_semicolons_and_decimal_commas():
    path = data_path("as_saved/australian_semicolon_decimal_comma.csv")
    assert_same(read_table(path), pd.read_csv(path, sep=";", decimal=","))


def test_a_chinese_code_page():
    path = data_path("as_saved/bankloan_gbk.csv")
    with pytest.warns(ScorecardWarning, match="read as gb18030"):
        assert_same(read_table(path), pd.read_csv(path, encoding="gbk"))


def test_percentages():
    path = data_path("as_saved/lendingclub_percent_strings.csv")
    expected = pd.read_csv(path)
    expected["revol_util"] = expected["revol_util"].str.rstrip("%").astype(np.float64) / 100
    assert_same(read_table(path), expected)


def test_two_header_rows():
    pytest.importorskip("python_calamine")
    path = data_path("as_saved/taiwan_two_header_rows.xlsx")
    assert_same(read_table(path), pd.read_excel(path, header=1, engine="calamine"))
