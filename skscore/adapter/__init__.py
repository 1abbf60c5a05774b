"""One interface for models: whatever a user calls a model, as PDs, scores, labels and terms.

Nothing outside this package looks at a model's type or attributes. Our own classes hand over what
it needs through these methods, which are no part of the public API:

- `__skscore_inputs__`: the columns of the fit, as `Features`.
- `__skscore_weighting__`: the weights of the fit, as a `Weighting`.
- `__skscore_encoding__`: a binner's `Encoding`.
- `__skscore_bins__`: a binner's `Bins` by column, with those that fail its screen.
- `__skscore_merge__`: merges some of a fitted binner's bins.
- `__skscore_slopes__`: a regression's coefficients by name, on the log-odds of good.
- `__skscore_scale__`: the `PointScale` of anything that gives credit scores.
- `__skscore_record__`: the `CardRecord` of anything that is a card or holds one.
- `__skscore_baseline__`: a regression's `Baseline`, or None.
"""

from skscore.adapter.details import FitDetails, candidates_of, changes_of, details_of
from skscore.adapter.linear import LinearModel, encoding_of, read_linear, record_of
from skscore.adapter.model import Model, Scores, agreed_bad_label, as_model, is_estimator
from skscore.adapter.wrappers import (
    bad_label_of,
    baseline_of,
    final_step,
    findings_of,
    score_line_of,
    steps_of,
    weight_type_of,
)

__all__ = [
    "FitDetails",
    "LinearModel",
    "Model",
    "Scores",
    "agreed_bad_label",
    "as_model",
    "bad_label_of",
    "baseline_of",
    "candidates_of",
    "changes_of",
    "details_of",
    "encoding_of",
    "final_step",
    "findings_of",
    "is_estimator",
    "read_linear",
    "record_of",
    "score_line_of",
    "steps_of",
    "weight_type_of",
]
