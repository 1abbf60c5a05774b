"""Displays: each takes computed numbers, draws on an `ax`, and never calls `show`."""

from skscore.plots.bins import BinsDisplay

__all__ = [
    "BinsDisplay",
]
