"""The seven public data sets on which accuracy is measured, and the folds that all models share."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from tests.data import PORTFOLIOS, SPECIAL_CODES, load_portfolio

SEVEN_SETS = ("german", "hmeq", "heloc", "taiwan", "polish", "pakdd", "lending")
NO_DATA = "Skipped: set SKSCORE_DATA to the folder of the public data sets."

Sample = tuple[pd.DataFrame, np.ndarray]


@dataclass(frozen=True)
class DataSet:
    """X without identifiers, y as 1 for a default, and the codes that a modeller would declare."""

    name: str
    X: pd.DataFrame
    y: np.ndarray
    special_codes: list[int] | None

    def folds(self) -> Iterator[tuple[Sample, Sample]]:
        """The training and the test sample of five shuffled, stratified folds with seed 0."""
        for train, test in StratifiedKFold(5, shuffle=True, random_state=0).split(self.X, self.y):
            yield (self.X.iloc[train], self.y[train]), (self.X.iloc[test], self.y[test])


def has_data() -> bool:
    return Path(os.environ.get("SKSCORE_DATA", "not set")).is_dir()


def load(name: str) -> DataSet:
    X, labels = load_portfolio(name)
    _, _, bad_label, _ = PORTFOLIOS[name]
    return DataSet(name, X, (labels == bad_label).to_numpy(int), SPECIAL_CODES.get(name))
