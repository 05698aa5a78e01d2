"""What a benchmark plays: scenarios, at each point of a sweep, with policies and their seeds."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from sfcenv.benchmark.labels import runs_in, split_label
from sfcenv.errors import InputError
from sfcenv.limits import require_at_most
from sfcenv.policies import PolicySource
from sfcenv.policies.interface import checked_time_limit
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.scenario.frames import FrameText, is_frame
from sfcenv.scenario.functions import name_of
from sfcenv.seeds import TEST_SEEDS, TRAINING_SEEDS, VALIDATION_SEEDS

BOUND = "bound"
"""Named like a policy, it gives the hindsight lower bound of each episode instead of a plan."""

DEFAULT_EPISODES = 30
MAX_EPISODES = 1_000_000
MAX_SWEEP_POINTS = 1_000

Split = Literal["test", "validation", "training"]
_SPLITS: dict[Split, range] = {"test": TEST_SEEDS, "validation": VALIDATION_SEEDS, "training": TRAINING_SEEDS}


@dataclass(frozen=True)
class Entry:
    """One policy in a benchmark, with the episodes that it plays.

    Parameters
    ----------
    name
        The policy's name in the results. Without a `source` it also says which policy plays.
    seeds
        Consecutive seeds, all for testing, all for validation or all for training.
    time_limit
        Seconds for a solver: for the episode with `optimum` and `bound`, and else for each request.
    source
        The policy, as anything that `sfcenv.make_policy` takes.
    pool
        The name of the method of which this is one training run. Entries with the same `pool` share a row.
    """

    name: str
    seeds: range
    time_limit: float | None = None
    source: PolicySource | None = None
    pool: str | None = None

    def __post_init__(self) -> None:
        for name in (self.name, self.pool):
            if name is not None and not (name and name.isprintable()):
                raise InputError(f"a policy's name must be printable and not empty, unlike {name!r}")
        if self.time_limit is not None:
            checked_time_limit(self.time_limit)
        split_of(self.seeds)


Policies = Sequence[str | Entry] | Mapping[str, PolicySource | Sequence[PolicySource]]


def source_of(entry: Entry) -> PolicySource:
    return entry.name if entry.source is None else entry.source


@dataclass(frozen=True)
class Contest:
    """The policies that a benchmark compares on one scenario. `contests` builds many at once.

    Parameters
    ----------
    name
        The scenario's name in the results.
    scenario
        The loaded scenario.
    entries
        The policies, each with its seeds.
    sweep
        The value of each swept field in this contest, as text.
    shift_of
        The label of the contest of which this one is a variant, as `with_shifts` sets it.
    """

    name: str
    scenario: Scenario
    entries: tuple[Entry, ...]
    sweep: Mapping[str, str] = field(default_factory=dict)
    shift_of: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.scenario, Scenario):
            raise InputError("must be a Scenario, such as load_scenario returns", ("scenario",))
        if not all(isinstance(value, str) for value in self.sweep.values()):
            raise InputError("must give each value as text", ("sweep",))
        if not self.entries:
            raise InputError("name at least one policy")
        pools = dict.fromkeys(entry.pool for entry in self.entries if entry.pool)
        require_distinct((*(entry.name for entry in self.entries), *pools), "policy")

    @property
    def label(self) -> str:
        """The contest's name in the results, with its swept values, as in `edge (workload.count=50)`."""
        return label_of(self.name, self.sweep)


def label_of(name: str, sweep: Mapping[str, str]) -> str:
    point = ", ".join(f"{key}={value}" for key, value in sweep.items())
    return one_line(f"{name} ({point})" if point else name)


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def split_of(seeds: range) -> Split:
    """Which of the three ranges the seeds are in. They may not straddle two."""
    if not isinstance(seeds, range) or seeds.step != 1 or seeds.start < 0 or not seeds:
        raise InputError(f"must be one or more consecutive seeds from 0 up, not {seeds!r}", ("seeds",))
    require_at_most(seeds.stop - seeds.start, MAX_EPISODES, "episodes")
    for split, whole in _SPLITS.items():
        if seeds[0] in whole and seeds[-1] in whole:
            return split
    ranges = ", ".join(f"{split} from {whole.start:,}" for split, whole in _SPLITS.items())
    raise InputError(f"the seeds {seeds[0]:,} to {seeds[-1]:,} must stay within one range: {ranges}")


def require_distinct(names: Iterable[str], kind: str) -> None:
    for name, uses in Counter(names).items():
        if uses > 1:
            raise InputError(f"the {kind} {name!r} is given {uses} times")


def contests(
    scenarios: Sequence[ScenarioSource],
    policies: Policies,
    seeds: range = TEST_SEEDS[:DEFAULT_EPISODES],
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> list[Contest]:
    """Lay out a benchmark: every scenario at every combination of the swept values, with all the policies.

    Parameters
    ----------
    scenarios
        Shipped names, paths, dicts or `Scenario`s.
    policies
        A list of names and files, in which an `Entry` gives one policy seeds or a time limit of its own; or a
        dict from labels to anything that `sfcenv.make_policy` takes. In a list, `"label=policy"` gives a
        label. Several training runs pool into one row: write `"mine=runs/*.zip"`, repeat the label, or give
        the dict a list, as in `{"mine": [first, second]}`.
    seeds
        The episodes, as consecutive seeds. The default is the first 30 test seeds.
    sweep
        The values to try for each dotted field, as in `{"workload.count": [50, 100]}`.
    overrides
        Fields to change in every scenario, by dotted key.
    time_limit
        Seconds for a solver: for the episode with `optimum` and `bound`, and else for each request.

    Returns
    -------
    list of Contest
        What `run_benchmark` takes.

    Raises
    ------
    InputError
        If a scenario is wrong, a name occurs twice, or the seeds span two ranges.

    Examples
    --------
    >>> from sfcenv.benchmark import contests
    >>> [contest.label for contest in contests(["edge"], ["orc"], sweep={"workload.count": [50, 100]})]
    ['edge (workload.count=50)', 'edge (workload.count=100)']
    """
    require_list(scenarios, "scenarios")
    entries = tuple(_entries(policies, seeds, time_limit))
    points = _points(sweep or {}, overrides or {})
    variants = [
        [load_scenario(source, {**(overrides or {}), **point}) for point in points] for source in scenarios
    ]
    names = _distinct_names(scenarios, [row[0].name for row in variants])
    return [
        Contest(name, scenario, entries, {key: text_of(value) for key, value in point.items()})
        for name, row in zip(names, variants, strict=True)
        for point, scenario in zip(points, row, strict=True)
    ]


def require_list(items: object, *place: str) -> None:
    if isinstance(items, str | Mapping) or not isinstance(items, Collection):
        raise InputError("must be a list, even of one item", place)


def _entries(policies: Policies, seeds: range, time_limit: float | None) -> Iterator[Entry]:
    if isinstance(policies, Mapping):
        for label, sources in policies.items():
            yield from _entries_of(label, runs_in(sources), seeds, time_limit)
        return
    require_list(policies, "policies")
    labelled = [split_label(policy) if isinstance(policy, str) else ("", "") for policy in policies]
    labels = [label for label, _ in labelled]
    for place, (policy, label) in enumerate(zip(policies, labels, strict=True)):
        if not isinstance(policy, Entry | str | os.PathLike):
            raise InputError(f"{policy!r} needs a name; give a dict from names to policies", ("policies",))
        if not label:
            yield policy if isinstance(policy, Entry) else Entry(os.fspath(policy), seeds, time_limit)
        elif place == labels.index(label):
            runs = runs_in([source for each, source in labelled if each == label])
            yield from _entries_of(label, runs, seeds, time_limit)


def _entries_of(
    label: str, runs: Sequence[PolicySource], seeds: range, time_limit: float | None
) -> list[Entry]:
    """A single run goes by the label. Several go by their files or their numbers, and pool under it."""
    if not runs:
        raise InputError("must not be empty", ("policies", label))
    if len(runs) == 1:
        return [Entry(label, seeds, time_limit, runs[0])]
    names = [os.fspath(run) if isinstance(run, str | os.PathLike) else n for n, run in enumerate(runs, 1)]
    return [
        Entry(f"{label} ({n})", seeds, time_limit, run, label) for n, run in zip(names, runs, strict=True)
    ]


def _points(sweep: Mapping[str, Sequence[Any]], overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
    for key, values in sweep.items():
        if key in overrides:
            raise InputError(f"{key} is both set and swept; choose one")
        require_list(values, "sweep", key)
        if len(values) == 0:
            raise InputError("must not be empty", ("sweep", key))
        require_distinct(map(text_of, values), f"value of {key}")
    require_at_most(math.prod(map(len, sweep.values())), MAX_SWEEP_POINTS, "points of a sweep")
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]


def _distinct_names(sources: Sequence[ScenarioSource], names: list[str]) -> list[str]:
    """Files whose scenarios share a name go by their paths."""
    return [
        os.fspath(source) if names.count(name) > 1 and isinstance(source, str | os.PathLike) else name
        for source, name in zip(sources, names, strict=True)
    ]


def text_of(value: Any) -> str:
    """A swept value in YAML's flow style. A function goes by its name, and a DataFrame by its hash."""
    if is_frame(value):
        return repr(FrameText.of(value))
    if isinstance(value, partial):
        return " ".join(map(text_of, filter(None, (value.func, value.args, value.keywords))))
    if callable(value):
        return name_of(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {text_of(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(text_of, value)) + "]"
    return "null" if value is None else str(value)
