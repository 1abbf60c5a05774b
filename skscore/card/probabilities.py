"""The log-odds of good as scikit-learn's probabilities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from skscore._inputs.columns import Floats


def toward_second_class(classes: Sequence[Any] | np.ndarray, bad_label: Any) -> int:
    """The sign that turns the log-odds of good into those of `classes[1]`."""
    return -1 if classes[1] == bad_label else 1


def class_probabilities(decision: Floats) -> Floats:
    """A column per class, from the log-odds of the second."""
    return np.column_stack([expit(-decision), expit(decision)])
