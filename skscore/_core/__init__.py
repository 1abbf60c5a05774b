"""Any frame, target and weights as typed arrays, and checks of parameters."""

from skscore._core.findings import Finding
from skscore._core.messages import ScorecardWarning

__all__ = ["Finding", "ScorecardWarning"]
