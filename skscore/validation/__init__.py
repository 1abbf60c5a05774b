"""Discrimination, calibration, stability and segments, for any model's PDs."""

from skscore.validation.segments import SegmentResult, SegmentValidator

__all__ = [
    "SegmentResult",
    "SegmentValidator",
]
