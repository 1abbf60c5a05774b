"""PD over a loan's life, and expected credit loss."""

from skscore.lifetime._lifetime_pd import LifetimePD
from skscore.lifetime.credit_loss import CreditLossResult, expected_credit_loss

__all__ = ["CreditLossResult", "LifetimePD", "expected_credit_loss"]
