"""Figures, tables, statistics, Gantt charts and the report."""
