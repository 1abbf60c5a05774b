"""Credit scorecards as scikit-learn estimators."""

from skscore import datasets, metrics
from skscore._core import Finding, ScorecardWarning
from skscore._core.statuses import BinaryTarget, binary_target
from skscore._moved import let_old_pickles_open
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
    scorecard_pipeline,
)
from skscore.report import write_report

let_old_pickles_open()

__version__ = "0.2.0"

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
