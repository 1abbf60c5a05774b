"""Displays: each takes computed numbers, draws on an `ax`, and never calls `show`."""

__all__: list[str] = []
