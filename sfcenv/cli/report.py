"""`sfcenv report`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sfcenv.benchmark import Results
from sfcenv.benchmark.contest import require_distinct
from sfcenv.benchmark.measures import Measures
from sfcenv.benchmark.report import Report
from sfcenv.cli.options import NO_OPTIONS, Repeated, ScenarioOptions, users_function
from sfcenv.errors import InputError


def report(
    folder: Path,
    /,
    *,
    reference: str | None = None,
    measure: Repeated = (),
    rank_by: str | None = None,
    higher_is_better: Repeated = (),
    options: ScenarioOptions = NO_OPTIONS,
) -> None:
    """Rebuild a benchmark's tables, figures and report.html from its folder, finished or not.

    Parameters
    ----------
    folder
        The --out of `sfcenv benchmark`.
    reference
        The policy to compare the others with, in place of the benchmark's.
    measure
        A function of a finished episode's infrastructure, requests and plan, which gets a column. Write
        file.py:function or name=file.py:function. Repeat it for several. It is computed from the kept plans.
        Give --workload again if the benchmark had it, and --trace or --topology if that file has moved.
    rank_by
        The numeric column of episodes.csv that the rankings go by, such as acceptance or a measure of your
        own. Default: the benchmark's.
    higher_is_better
        A column in which more is better, as it is for acceptance and revenue. Repeat it for several.
    """
    results = Results(folder)
    if measure:
        results.add_measures(named_measures(measure), options.overrides())
    elif options != NO_OPTIONS:
        raise InputError("a report takes --workload, --trace, --topology and --set only with --measure")
    publish(Report(results, reference, rank_by=rank_by, higher_is_better=higher_is_better or None))


def named_measures(texts: Sequence[str]) -> Measures:
    """Each `name=file.py:function`, or without a name of its own under that of the function."""
    named = []
    for text in texts:
        file, _, function = text.rpartition(":")
        name, sign, source = text.partition("=")
        named.append((name, source) if sign and not Path(file).is_file() else (function, text))
    require_distinct((name for name, _ in named), "measure")
    return {name: users_function(source, "--measure") for name, source in named}


def publish(comparison: Report) -> None:
    print("sfcenv: drawing the report", file=sys.stderr, flush=True)
    try:
        page = comparison.write()
    finally:  # a full disk does not cost the rankings
        print(comparison, flush=True)
    print(f"sfcenv: wrote {page}", file=sys.stderr)
