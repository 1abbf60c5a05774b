"""JointScorecard: the points of all bins, fitted together."""

from skscore.models.joint._estimator import JointScorecard

__all__ = ["JointScorecard"]
