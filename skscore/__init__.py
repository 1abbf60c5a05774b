"""Credit scorecards as scikit-learn estimators."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "_inputs": ["ScorecardWarning"],
    "binning": ["WOEBinner"],
    "card": ["PointsOddsPDO", "Scorecard", "ShiftSlope", "WorstBest"],
    "models": ["ConstrainedScorecard", "Constraint", "JointScorecard", "ScorecardClassifier"],
    "lifetime": ["LifetimePD", "expected_credit_loss"],
    "validation": [
        *["SegmentValidator", "ar", "auroc", "calibration", "ks", "rmse_grouped"],
        *["stability", "validate"],
    ],
    "report": ["write_report"],
    "io": ["read_table"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"skscore.{home}"), name)
    raise AttributeError(f"module 'skscore' has no attribute {name!r}")
