"""The estimators that fit a card."""

from skscore.models._classifier import ScorecardClassifier
from skscore.models._constrained import ConstrainedScorecard
from skscore.models.constraints import Constraint
from skscore.models.joint import JointScorecard
from skscore.models.pipeline import scorecard_pipeline
from skscore.models.short import ShortScorecard

__all__ = [
    "ConstrainedScorecard",
    "Constraint",
    "JointScorecard",
    "ScorecardClassifier",
    "ShortScorecard",
    "scorecard_pipeline",
]
