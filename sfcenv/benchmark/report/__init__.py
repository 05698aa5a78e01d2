"""Tables, figures and report.html, built from a results folder alone."""

from sfcenv.benchmark.report.writing import Report

__all__ = ["Report"]
