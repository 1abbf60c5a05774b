"""ShortScorecard: the most accurate card of a given size."""

from skscore.models.short._estimator import ShortScorecard

__all__ = ["ShortScorecard"]
