"""Displays: each takes computed numbers, draws on an `ax`, and never calls `show`."""

from skscore.plots.bins import BinsDisplay
from skscore.plots.coefficients import CoefficientsDisplay
from skscore.plots.points import PointsDisplay
from skscore.plots.segments import SegmentsDisplay

__all__ = [
    "BinsDisplay",
    "CoefficientsDisplay",
    "PointsDisplay",
    "SegmentsDisplay",
]
