"""Real data, found through SKSCORE_DATA, and published reference results."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

# File, target column, label of default, identifier columns.
PORTFOLIOS = {
    "credit_card": ("credit_card.csv", "status", 1, ["CustID"]),
    "german": ("german_credit.csv", "creditability", "bad", []),
    "hmeq": ("hmeq.csv", "BAD", 1, []),
    "heloc": ("heloc.csv", "RiskPerformance", "Bad", []),
    "taiwan": ("taiwan_credit_card.csv.gz", "default.payment.next.month", 1, ["ID"]),
    "polish": ("polish_companies.csv.gz", "bankrupt", 1, []),
    "pakdd": ("pakdd_brazil.csv.gz", "bad", 1, []),
    "lending": ("lending_club_finished.csv.gz", "default", 1, []),
}
SPECIAL_CODES = {"heloc": [-9, -8, -7]}


def data_path(name):
    folder = os.environ.get("SKSCORE_DATA")
    if not folder:
        pytest.skip(f"needs {name}: set SKSCORE_DATA to the folder that holds it")
    return Path(folder) / name


def load_portfolio(name):
    """X without identifiers, and y as the file has it."""
    file, target, _, identifiers = PORTFOLIOS[name]
    frame = pd.read_csv(data_path(file))
    return frame.drop(columns=[target, *identifiers]), frame[target]


def reference(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())
