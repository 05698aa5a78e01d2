"""A benchmark's results as the user holds them: the stored figures, and what can be made from them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sfcenv.benchmark.kept_plans import is_kept, read_kept
from sfcenv.benchmark.measures import Measures
from sfcenv.benchmark.remeasuring import add_measures
from sfcenv.benchmark.stored_results import StoredResults
from sfcenv.errors import InputError
from sfcenv.plan import Plan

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

    def plan(self, scenario: str, policy: str, seed: int) -> Plan:
        """Read the plan of an episode, which a benchmark with `keep_plans` has stored.

        Parameters
        ----------
        scenario
            The label of a contest, which is the scenario's name unless it is swept or shifted.
        policy
            The name under which the policy played. Of pooled runs, name one.
        seed
            The episode.

        Returns
        -------
        Plan
            As the policy made it.
        """
        entry, *others = self._entry_numbers(scenario, policy)
        if others:
            raise InputError(
                f"{policy} pools several runs; name one, such as {self._entries[entry][1].name!r}"
            )
        seeds = self._entries[entry][1].seeds
        hashed = self._plans[entry][seeds.index(seed)].decode() if seed in seeds else ""
        if not is_kept(self.folder, hashed):
            cause = f"keeps no plan of {policy} on {scenario} for seed {seed}; see keep_plans"
            raise InputError(cause, source=str(self.folder))
        return read_kept(self.folder, hashed)

    def add_measures(self, measures: Measures, overrides: Mapping[str, Any] | None = None) -> None:
        """Compute measures from the kept plans, and store them in the folder. Nothing is played.

        Parameters
        ----------
        measures
            As for `run_benchmark`. A function that has changed replaces the values under its name.
        overrides
            What the folder cannot hold of a scenario, as for `load_scenario`: a function, a DataFrame, a
            graph, or the new path of a file. An example is `{"workload": my_requests}`.

        Raises
        ------
        InputError
            If an episode has no kept plan, a scenario is not the one that was played, or a measure fails.
        """
        try:
            add_measures(self.folder, measures, overrides)
        finally:
            super().__init__(self.folder)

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
