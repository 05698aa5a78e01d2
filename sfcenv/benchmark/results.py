"""A benchmark's results as the user holds them: the stored figures, and what can be made from them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sfcenv.benchmark.stored_results import StoredResults

if TYPE_CHECKING:
    from sfcenv.benchmark.report import Report


class Results(StoredResults):
    """The episodes of a benchmark, read from its folder, whether or not the run has finished.

    A `policy` is a row of the tables, or one of the training runs that such a row pools.

    Parameters
    ----------
    folder
        The `out` of `run_benchmark`, or the `--out` of `sfcenv benchmark`.

    Attributes
    ----------
    metrics
        The names of the numeric columns that the folder has, your own included.
    failures
        The `scenario`, `policy`, `seed`, `error` and `traceback` of each crash in the latest run.

    Raises
    ------
    InputError
        If the folder holds no results, damaged ones, or those of a later version. The methods raise it for an
        unknown scenario, policy or metric.
    """

    def _repr_markdown_(self) -> str:
        from sfcenv.benchmark.report import Report

        return Report(self)._repr_markdown_()

    def report(
        self,
        reference: str | None = None,
        *,
        rank_by: str | None = None,
        higher_is_better: Sequence[str] | None = None,
    ) -> "Report":
        """Write the tables, the figures and `report.html` into the folder, as `sfcenv report` does.

        Parameters
        ----------
        reference, rank_by, higher_is_better
            As for `Report`. Each defaults to what the benchmark was run with.

        Returns
        -------
        Report
            Printing it shows the rankings, and a notebook shows its whole page.
        """
        from sfcenv.benchmark.report import Report  # matplotlib is slow to import

        report = Report(self, reference, rank_by=rank_by, higher_is_better=higher_is_better)
        report.write()
        return report
