"""A validated scenario, and the episodes that it gives."""

import hashlib
import json
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Self

import yaml

from sfcenv.limits import MAX_ALIASED_VALUES
from sfcenv.notes import counted
from sfcenv.scenario.futures import SAMPLE_SEEDS, Workload
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.requests import to_requests
from sfcenv.scenario.schema import Request
from sfcenv.scenario.snapshots import snapshot
from sfcenv.scenario.summary import summary_lines
from sfcenv.seeds import checked_seed
from sfcenv.validation import Model

FORMAT_VERSION = 1

_LEADING_KEYS = ("at", "between")
_WIDTH = 110
_SafeDumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)  # the one in C is several times faster


@dataclass(frozen=True, eq=False)
class Scenario:
    """A placement problem: an infrastructure, and a source of requests with an episode for each seed.

    Build one with `load_scenario`. It cannot be changed, no longer needs its files, and can be pickled.
    If its workload is a lambda or a function within a function, that takes `cloudpickle`.
    A notebook shows it as `sfcenv show` does.
    """

    infrastructure: Infrastructure
    """The network, the servers, the VNF types and the prices."""
    workload: Workload
    """The source of requests. Only its `count`, the number of requests in an episode, is public."""
    description: str
    """What the scenario is for, in its author's words. It may be empty."""
    _document: Mapping[str, Any]
    _recipe: object
    """What drawn requests depend on, beside the infrastructure; None if nothing is drawn."""
    _files_read: Mapping[str, Any]

    def __repr__(self) -> str:
        requests = counted(self.workload.count, "request")
        return f"<Scenario {self.name}: {self.infrastructure._sizes}; {requests} an episode>"

    def _repr_markdown_(self) -> str:
        lines = self.name, *summary_lines(self.infrastructure, self.workload.draw(0), 0)
        return textwrap.indent("\n".join(lines), "    ")  # a block of code, in which no name is markup

    @property
    def name(self) -> str:
        """The scenario's name, which is that of its file unless it states one."""
        return self.infrastructure.name

    @property
    def document(self) -> dict[str, Any]:
        """A copy of the data that the scenario was built from, with `extends` and overrides applied."""
        document: dict[str, Any] = snapshot(self._document)
        return document

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def requests(self, seed: int) -> tuple[Request, ...]:
        """List the requests of one episode. They depend on the scenario and the seed alone.

        Parameters
        ----------
        seed
            The episode's seed, a whole number from 0.

        Returns
        -------
        tuple of Request
            The requests in the order in which they are presented, with their true durations.

        Raises
        ------
        InputError
            If the seed is invalid.
        """
        return to_requests(self.workload.draw(checked_seed(seed)), self.infrastructure)

    def explicit(self, seed: int) -> dict[str, Any]:
        """Spell out one episode: every node, link, server and request, without any shorthand.

        Parameters
        ----------
        seed
            The episode's seed, a whole number from 0.

        Returns
        -------
        dict
            Plain data that `load_scenario` accepts. Every seed of that scenario gives this episode.

        Raises
        ------
        InputError
            If the seed is invalid.
        """
        heading = {"version": FORMAT_VERSION, "name": self.name, "description": self.description}
        workload = {"requests": [_plain(request) for request in self.requests(seed)]}
        return {**heading, **self._explicit_infrastructure(), "workload": workload}

    def to_yaml(self, seed: int, *, ascii_only: bool = False) -> str:
        """Write one episode as a scenario file without any shorthand, as `sfcenv export` does.

        Parameters
        ----------
        seed
            The episode's seed, a whole number from 0.
        ascii_only
            Whether to write letters outside ASCII as escapes.

        Returns
        -------
        str
            The YAML text of `explicit(seed)`.

        Raises
        ------
        InputError
            If the seed is invalid.
        """
        document = _with_shared_tables(self.explicit(seed))
        requests = document.pop("workload")["requests"]
        dump = partial(
            yaml.dump, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=not ascii_only
        )
        # PyYAML builds a tree of all that it is given, and a large one keeps the garbage collector busy.
        batches = (requests[start : start + 20] for start in range(0, len(requests), 20))
        listed = "".join(str(dump(batch, width=_WIDTH - 2)) for batch in batches)
        return f"{dump(document, width=_WIDTH)}workload:\n  requests:\n{textwrap.indent(listed, '  ')}"

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash, in hex, of all that decides the scenario's episodes.

        The content of its files counts. Its name, its description and the paths of the files do not.
        """
        settings = self._explicit_infrastructure(), _plain(self._recipe), self.workload.count
        content = hashlib.sha256(json.dumps(settings).encode())
        recorded = self.workload.recorded()
        tables = [(recorded, "<f8")] if recorded else []
        if self._recipe is not None:  # a few draws, so that a change in the generator shows too
            # In single precision, since machines differ in the last digits.
            tables += [(self.workload.draw(seed), "<f4") for seed in SAMPLE_SEEDS]
        for (rows, visit_types, visit_rules), precision in tables:
            content.update(visit_types.astype("<i2").tobytes())
            content.update(visit_rules.astype("<u8").tobytes())
            for name in rows.dtype.names or ():
                content.update(rows[name].astype(precision).tobytes())
        return content.hexdigest()

    def _explicit_infrastructure(self) -> dict[str, Any]:
        parts = self.infrastructure
        return {
            **({"lifetimes": parts.lifetimes} if parts.lifetimes == "hidden" else {}),
            "network": _plain(parts.network),
            "servers": _plain(parts.servers),
            "vnfs": _plain(parts.vnfs),
            "objective": _plain(parts.objective),
        }


def _plain(value: Any) -> Any:
    """Models as dicts without their defaults, and tuples as lists."""
    if isinstance(value, Model):
        stated = ((name, getattr(value, name), default) for name, default in _defaults(type(value)).items())
        return {name: _plain(item) for name, item, default in stated if item != default}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


@cache
def _defaults(model: type[Model]) -> dict[str, Any]:
    """Each field's default, in the order in which the fields are written."""
    names = sorted(model.model_fields, key=lambda name: name not in _LEADING_KEYS)
    return {name: model.model_fields[name].get_default(call_default_factory=True) for name in names}


def _with_shared_tables(document: dict[str, Any]) -> dict[str, Any]:
    """Make equal tables of measurements one list, which YAML writes once, as far as a reader allows."""
    tables: dict[str, list[Any]] = {}
    aliased = 0
    for server in document["servers"]:
        if rows := server.get("switching", {}).get("measured"):
            aliased += 1 + len(rows) * (1 + 2 * len(rows[0]))
            if aliased <= MAX_ALIASED_VALUES:
                server["switching"]["measured"] = tables.setdefault(json.dumps(rows), rows)
    return document


class _Dumper(_SafeDumper):  # type: ignore[misc]
    """Quotes every name that YAML 1.1 or 1.2 would take for a number, such as `1e3` or `089`."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return yaml.ScalarNode(
            "tag:yaml.org,2002:str", data, style="'" if data[:1] in "+-.0123456789" else None
        )


_Dumper.add_representer(str, _Dumper.represent_str)
