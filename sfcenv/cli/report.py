"""`sfcenv report`."""

import sys
from pathlib import Path

from sfcenv.benchmark import Results
from sfcenv.benchmark.report import Report


def report(folder: Path, /, *, reference: str | None = None) -> None:
    """Rebuild a benchmark's tables, figures and report.html from its folder, finished or not.

    Parameters
    ----------
    folder
        The --out of `sfcenv benchmark`.
    reference
        The policy to compare the others with, in place of the benchmark's.
    """
    publish(Results(folder), reference)


def publish(results: Results, reference: str | None = None) -> None:
    comparison = Report(results, reference)
    print("sfcenv: drawing the report", file=sys.stderr, flush=True)
    try:
        page = comparison.write()
    finally:  # a full disk does not cost the rankings
        print(comparison, flush=True)
    print(f"sfcenv: wrote {page}", file=sys.stderr)
