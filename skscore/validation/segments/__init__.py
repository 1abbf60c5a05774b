"""Segments of a portfolio where a model's PDs are too high or too low."""

from skscore.validation.segments._result import SegmentResult
from skscore.validation.segments._validator import SegmentValidator

__all__ = ["SegmentResult", "SegmentValidator"]
