"""Watching a card in use, period by period, against what it holds of its training."""
