"""The card file, which docs/card-format.md describes."""
