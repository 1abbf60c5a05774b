import re

import pandas as pd
import pytest

import skscore as sk
from skscore.datasets import make_portfolio
from skscore.report import page

FEATURES = ["age", "income", "utilisation", "housing"]


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of the time, and other tests draw them."""
    monkeypatch.setattr(page, "picture_address", lambda picture: "data:,")


@pytest.fixture(scope="package")
def loans():
    return [make_portfolio(6000, seed) for seed in range(2)]


@pytest.fixture(scope="package")
def model(loans):
    return sk.scorecard_pipeline(rounding=None).fit(loans[0].data[FEATURES], loans[0].target)


@pytest.fixture
def report(tmp_path, no_pictures):
    """Writes a report, and gives its page and its sheets, with "Mean PD" as `mean_pd`."""

    def write(*arguments, **options):
        book = tmp_path / "tables.xlsx"
        path = sk.write_report(*arguments, tmp_path / "page.html", workbook=book, **options)
        sheets = pd.read_excel(book, sheet_name=None, engine="openpyxl")
        for sheet in sheets.values():
            sheet.columns = [re.sub("[ -]", "_", heading.lower()) for heading in sheet]
        return sheets | {"page": path.read_text(encoding="utf-8")}

    return write
