"""Credit scorecards as scikit-learn estimators."""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from skscore._moved import let_old_pickles_open

let_old_pickles_open()

__version__ = "0.2.0"

# Each public name loads at its first use, so that a command or a script pays only for what it uses.
# A new one goes in three places, which a test compares: this table is for Python, the imports below
# are for type checkers and the manual, and `__all__` is for both.
_NAMES_BY_MODULE = {
    "_core": ["Finding", "ScorecardWarning"],
    "_core.statuses": ["BinaryTarget", "binary_target"],
    "adapter": ["Scores"],
    "binning": ["Screen", "WOEBinner"],
    "card": ["PointsOddsPDO", "Scorecard", "ShiftSlope", "WorstBest"],
    "editor": ["BinEditor"],
    "evaluation.calibration": ["CalibrationResult", "calibration"],
    "evaluation.decisions._cutoffs": ["CutoffResult", "cutoffs"],
    "evaluation.decisions._infer_rejects": ["infer_rejects"],
    "evaluation.decisions._swap_sets": ["SwapResult", "swap_sets"],
    "evaluation.discrimination": ["ValidationResult", "validate"],
    "evaluation.grades._scale": ["RatingScale"],
    "evaluation.grades._validate_grades": ["GradesResult", "validate_grades"],
    "evaluation.monitoring._monitor": ["MonitorResult", "monitor"],
    "evaluation.scorers": ["ar", "auroc", "ks", "rmse_grouped"],
    "evaluation.segments._result": ["SegmentResult"],
    "evaluation.segments._validator": ["SegmentValidator"],
    "evaluation.stability": ["StabilityResult", "stability"],
    "io": ["read_table"],
    "lifetime": [
        "CreditLossResult",
        "CumulativeDefaultResult",
        "LifetimePD",
        "assign_stages",
        "cumulative_default",
        "expected_credit_loss",
        "forward_pd",
        "future_rows",
        "remaining_pd",
    ],
    "models": [
        "ConstrainedScorecard",
        "Constraint",
        "JointScorecard",
        "ScorecardClassifier",
        "ShortScorecard",
        "scorecard_pipeline",
    ],
    "report": ["write_report"],
}

if TYPE_CHECKING:
    from skscore import datasets, metrics
    from skscore._core import Finding, ScorecardWarning
    from skscore._core.statuses import BinaryTarget, binary_target
    from skscore.adapter import Scores
    from skscore.binning import Screen, WOEBinner
    from skscore.card import PointsOddsPDO, Scorecard, ShiftSlope, WorstBest
    from skscore.editor import BinEditor
    from skscore.evaluation.calibration import CalibrationResult, calibration
    from skscore.evaluation.decisions._cutoffs import CutoffResult, cutoffs
    from skscore.evaluation.decisions._infer_rejects import infer_rejects
    from skscore.evaluation.decisions._swap_sets import SwapResult, swap_sets
    from skscore.evaluation.discrimination import ValidationResult, validate
    from skscore.evaluation.grades._scale import RatingScale
    from skscore.evaluation.grades._validate_grades import GradesResult, validate_grades
    from skscore.evaluation.monitoring._monitor import MonitorResult, monitor
    from skscore.evaluation.scorers import ar, auroc, ks, rmse_grouped
    from skscore.evaluation.segments._result import SegmentResult
    from skscore.evaluation.segments._validator import SegmentValidator
    from skscore.evaluation.stability import StabilityResult, stability
    from skscore.io import read_table
    from skscore.lifetime import (
        CreditLossResult,
        CumulativeDefaultResult,
        LifetimePD,
        assign_stages,
        cumulative_default,
        expected_credit_loss,
        forward_pd,
        future_rows,
        remaining_pd,
    )
    from skscore.models import (
        ConstrainedScorecard,
        Constraint,
        JointScorecard,
        ScorecardClassifier,
        ShortScorecard,
        scorecard_pipeline,
    )
    from skscore.report import write_report
else:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(_import_module(f"skscore.{module}"), name)
                return globals()[name]
        if name.isidentifier() and not name.startswith("_") and _find_spec(f"skscore.{name}"):
            return _import_module(f"skscore.{name}")
        raise AttributeError(f"module 'skscore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BinEditor",
    "BinaryTarget",
    "CalibrationResult",
    "ConstrainedScorecard",
    "Constraint",
    "CreditLossResult",
    "CumulativeDefaultResult",
    "CutoffResult",
    "Finding",
    "GradesResult",
    "JointScorecard",
    "LifetimePD",
    "MonitorResult",
    "PointsOddsPDO",
    "RatingScale",
    "Scorecard",
    "ScorecardClassifier",
    "ScorecardWarning",
    "Scores",
    "Screen",
    "SegmentResult",
    "SegmentValidator",
    "ShiftSlope",
    "ShortScorecard",
    "StabilityResult",
    "SwapResult",
    "ValidationResult",
    "WOEBinner",
    "WorstBest",
    "ar",
    "assign_stages",
    "auroc",
    "binary_target",
    "calibration",
    "cumulative_default",
    "cutoffs",
    "datasets",
    "expected_credit_loss",
    "forward_pd",
    "future_rows",
    "infer_rejects",
    "ks",
    "metrics",
    "monitor",
    "read_table",
    "remaining_pd",
    "rmse_grouped",
    "scorecard_pipeline",
    "stability",
    "swap_sets",
    "validate",
    "validate_grades",
    "write_report",
]
