"""Discrimination, calibration, stability and segments, and scorers for model selection."""

from skscore.validation._calibration import CalibrationResult, calibration
from skscore.validation._stability import StabilityResult, stability
from skscore.validation._validate import ValidationResult, validate
from skscore.validation.scorers import ar, auroc, ks, rmse_grouped
from skscore.validation.segments import SegmentResult, SegmentValidator

__all__ = [
    "CalibrationResult",
    "SegmentResult",
    "SegmentValidator",
    "StabilityResult",
    "ValidationResult",
    "ar",
    "auroc",
    "calibration",
    "ks",
    "rmse_grouped",
    "stability",
    "validate",
]
