"""Scaling, the Scorecard and its exports."""
