"""From columns to counts to bins, and the WOEBinner that applies them."""

from skscore.binning._binner import WOEBinner

__all__ = ["WOEBinner"]
