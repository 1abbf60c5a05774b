"""Displays: each takes computed numbers, draws on an `ax`, and never calls `show`."""

from skscore.plots.bins import BinsDisplay, BinsGridDisplay
from skscore.plots.calibration import CalibrationDisplay
from skscore.plots.coefficients import CoefficientsDisplay
from skscore.plots.decisions import CutoffDisplay, GradesDisplay, SwapDisplay
from skscore.plots.discrimination import CAPDisplay, KSDisplay, ROCDisplay, ScoresDisplay
from skscore.plots.lifetime import CreditLossDisplay, CumulativeDefaultDisplay, LifetimeDisplay
from skscore.plots.monitor import MonitorDisplay
from skscore.plots.path import PathDisplay
from skscore.plots.points import PointsDisplay
from skscore.plots.screening import PeriodsDisplay, ScreenDisplay
from skscore.plots.segments import SegmentsDisplay
from skscore.plots.stability import StabilityDisplay

__all__ = [
    "BinsDisplay",
    "BinsGridDisplay",
    "CAPDisplay",
    "CalibrationDisplay",
    "CoefficientsDisplay",
    "CreditLossDisplay",
    "CumulativeDefaultDisplay",
    "CutoffDisplay",
    "GradesDisplay",
    "KSDisplay",
    "LifetimeDisplay",
    "MonitorDisplay",
    "PathDisplay",
    "PeriodsDisplay",
    "PointsDisplay",
    "ROCDisplay",
    "ScoresDisplay",
    "ScreenDisplay",
    "SegmentsDisplay",
    "StabilityDisplay",
    "SwapDisplay",
]
