"""The Newton solver and the estimators built on it."""

from skscore.models._classifier import ScorecardClassifier

__all__ = ["ScorecardClassifier"]
