"""A card from a table of points: its `rows`, their `labels` and `numbers`, and its `features`."""
