"""The HTML report."""

from skscore.report._write_report import write_report
from skscore.report.monitor import write_monitor_page

__all__ = ["write_monitor_page", "write_report"]
