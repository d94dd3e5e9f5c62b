"""The report: every figure and table that the runs allow, and one page that shows them all."""

from analysis.report.writing import write_report

__all__ = ["write_report"]
