"""Bringing the measures of a folder's finished episodes up to date, as far as its kept plans allow."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sfcenv.benchmark import manifest as manifests, rows
from sfcenv.benchmark.folder import Recorder, locked
from sfcenv.benchmark.kept_plans import is_kept, read_kept
from sfcenv.benchmark.manifest import ContestRecord, Manifest
from sfcenv.benchmark.measures import Measures, measured, require_measures
from sfcenv.benchmark.resuming import MOST_REPLAYS
from sfcenv.benchmark.shifts import axes_of, shifted
from sfcenv.benchmark.tasks import Played
from sfcenv.errors import InputError
from sfcenv.notes import counted, note, silenced
from sfcenv.scenario import Scenario, load_scenario

_DESCRIBED = re.compile(r'function(?=": ")|DataFrame(?= \w+>)|Graph(?= with | named )')
"""What a manifest only describes, since it came from Python."""


class Remeasuring:
    """In a locked folder. `manifest` has the hashes of the `measures`, and `scenarios` go by their labels."""

    def __init__(
        self, folder: Path, manifest: Manifest, measures: Measures, scenarios: Mapping[str, Scenario]
    ) -> None:
        self._folder, self._manifest, self._measures = folder, manifest, measures
        self._scenarios, self._entries = scenarios, list(manifest.entries())

    def resume(self, *, keep_plans: bool = False) -> Recorder:
        """The recorder misses each episode that still lacks a measure, or with `keep_plans` its plan."""
        stored, hashes = self._stored_hashes(), self._manifest.measures
        known = (name for name in hashes if name in stored)
        outdated = [name for name in known if not self._repeats(name) or stored[name] != hashes[name]]
        for name in outdated:
            note(f"the measure {name} has changed, so it is computed anew for every episode")
        manifest = self._manifest.model_copy(update={"measures": stored | hashes})
        recorder = Recorder(self._folder, manifest, outdated=outdated)
        try:
            for row in recorder.finished() if self._measures or keep_plans else ():
                self._complete(row, recorder, keep_plans)
        except InputError:
            recorder.finish()
            raise
        return recorder

    def _stored_hashes(self) -> dict[str, str]:
        if not (self._folder / manifests.FILE_NAME).exists():
            return {}
        hashes = manifests.read_manifest(self._folder).measures
        columns = rows.number_columns(path := self._folder / rows.FILE_NAME)
        if taken := [name for name in columns if name in self._measures and name not in hashes]:
            raise InputError(
                f"is a column that was added to {path}; choose another name", ("measures", taken[0])
            )
        return {name: hashes[name] for name in columns if name in hashes}

    def _repeats(self, name: str) -> bool:
        """Try a measure on the first kept plans of each entry, since no hash sees all that it depends on.

        If it fails, that is raised while its stored values still stand.
        """
        tried = Counter[int]()
        for row in _rows(self._folder, self._manifest):
            is_wanted = tried[row.entry] < MOST_REPLAYS and name in row.numbers
            if is_wanted and is_kept(self._folder, row.texts["plan"]):
                tried[row.entry] += 1
                if not math.isclose(self._values(row, [name])[name], row.numbers[name]):
                    return False
        return True

    def _complete(self, row: rows.Row, recorder: Recorder, keep_plans: bool) -> None:
        lacking, hashed = [name for name in self._measures if name not in row.numbers], row.texts["plan"]
        if self._entries[row.entry][1].role == "bound" or not (lacking or keep_plans):
            return
        if not is_kept(self._folder, hashed):
            note(f"episodes without a kept plan are played again, for {', '.join(lacking) or 'their plans'}")
            recorder.want_again(row.entry, row.seed)
        elif lacking:
            recorder.add(row.entry, row.seed, Played({**self._values(row, lacking), "plan": hashed}, None))

    def _values(self, row: rows.Row, names: Sequence[str]) -> dict[str, float]:
        contest, entry = self._entries[row.entry]
        scenario, plan = self._scenarios[contest.label], read_kept(self._folder, row.texts["plan"])
        measures = {name: self._measures[name] for name in names}
        values, fault = measured(measures, scenario.infrastructure, scenario.requests(row.seed), plan)
        if fault:
            raise InputError(f"{entry.name} on {contest.label}, seed {row.seed}: {fault}")
        return values


def add_measures(folder: Path, measures: Measures, overrides: Mapping[str, Any] | None) -> None:
    """Without the benchmark's contests, so nothing can be played."""
    require_measures(measures)
    with locked(folder):
        manifest = manifests.read_manifest(folder).measuring(measures)
        roles = [entry.role for _, entry in manifest.entries()]
        played = (row for row in _rows(folder, manifest) if roles[row.entry] != "bound")
        kept = [is_kept(folder, row.texts["plan"]) for row in played]
        if not kept or not all(kept):
            cause = f"keeps the plans of {sum(kept):,} of its {counted(len(kept), 'episode')}"
            raise InputError(f"{cause}; run the benchmark again with the measure", source=str(folder))
        scenarios: dict[str, Scenario] = {}
        for contest in manifest.scenarios:
            scenarios[contest.label] = _rebuilt(contest, overrides, scenarios.get(contest.shift_of or ""))
        Remeasuring(folder, manifest, measures, scenarios).resume().finish()


def _rows(folder: Path, manifest: Manifest) -> Iterator[rows.Row]:
    return rows.EpisodeTable(manifest).read(folder / rows.FILE_NAME)


def _rebuilt(
    contest: ContestRecord, overrides: Mapping[str, Any] | None, origin: Scenario | None
) -> Scenario:
    """The `overrides` are a second try, since they may be meant for another of the folder's scenarios."""
    ways = [partial(load_scenario, contest.document, changes) for changes in (None, overrides)]
    if origin:  # the document of a shift may hold a graph
        axes = axes_of(origin.infrastructure.lifetimes)
        ways += [
            partial(shifted, origin, axes[key], contest.sweep[key]) for key in axes if key in contest.sweep
        ]
    for build in ways:
        try:
            with silenced():
                scenario = build()
            if scenario.digest == contest.sha256:
                return scenario
            cause = "it differs from the one that was played"
        except InputError as error:
            cause = str(error)
    if not overrides and (lost := _DESCRIBED.search(json.dumps(contest.document))):
        cause = f"a folder cannot hold its {lost[0]}"
    raise InputError(
        f"cannot rebuild the scenario {contest.label}: {cause}. Repeat the benchmark's --workload, --trace, "
        "--topology and --set (in Python, its `overrides`), or run the benchmark again with the measure"
    )
