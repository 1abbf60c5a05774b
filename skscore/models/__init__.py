"""The Newton solver and the estimators built on it."""

from skscore.models._classifier import ScorecardClassifier
from skscore.models._constrained import ConstrainedScorecard
from skscore.models.constraints import Constraint
from skscore.models.joint import JointScorecard

__all__ = ["ConstrainedScorecard", "Constraint", "JointScorecard", "ScorecardClassifier"]
