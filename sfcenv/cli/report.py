"""`sfcenv report`."""

import sys
from pathlib import Path

from sfcenv.benchmark import Results
from sfcenv.benchmark.report import Report
from sfcenv.cli.options import Repeated


def report(
    folder: Path,
    /,
    *,
    reference: str | None = None,
    rank_by: str | None = None,
    higher_is_better: Repeated = (),
) -> None:
    """Rebuild a benchmark's tables, figures and report.html from its folder, finished or not.

    Parameters
    ----------
    folder
        The --out of `sfcenv benchmark`.
    reference
        The policy to compare the others with, in place of the benchmark's.
    rank_by
        The numeric column of episodes.csv that the rankings go by, such as acceptance or a measure of your
        own. Default: the benchmark's.
    higher_is_better
        A column in which more is better, as it is for acceptance and revenue. Repeat it for several.
    """
    publish(Report(Results(folder), reference, rank_by=rank_by, higher_is_better=higher_is_better or None))


def publish(comparison: Report) -> None:
    print("sfcenv: drawing the report", file=sys.stderr, flush=True)
    try:
        page = comparison.write()
    finally:  # a full disk does not cost the rankings
        print(comparison, flush=True)
    print(f"sfcenv: wrote {page}", file=sys.stderr)
