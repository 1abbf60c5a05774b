"""The HTML report."""

from skscore.report._write_report import write_report

__all__ = ["write_report"]
