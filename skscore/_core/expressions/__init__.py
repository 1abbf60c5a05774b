"""Formulas and rules: one small language, which is parsed to a tree and never run as Python."""
