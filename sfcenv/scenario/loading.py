"""From a shipped name, a file or a mapping to a `Scenario`."""

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError, Place, errors_within, unknown
from sfcenv.limits import MAX_NESTING, require_at_most
from sfcenv.notes import minor_notes_last
from sfcenv.readers.yaml_files import locate, read_yaml
from sfcenv.scenario.document import ScenarioDocument, build_scenario
from sfcenv.scenario.overrides import merged, overridden, steps_of
from sfcenv.scenario.paths import anchored, portable
from sfcenv.scenario.scenario import Scenario
from sfcenv.scenario.snapshots import snapshot
from sfcenv.scenario.workloads import with_long_workload
from sfcenv.validation import brief, require_known_version

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario

DEFAULT_SCENARIO = "datacenter"


def config_folder(name: str) -> Path:
    """A folder of the shipped configs."""
    return Path(str(resources.files("sfcenv.configs"))) / name


def shipped_scenarios() -> dict[str, Path]:
    """The file of each scenario that comes with sfcenv, by name."""
    return dict(sorted((path.stem, path) for path in config_folder("scenarios").glob("*.yaml")))


def load_scenario(
    source: ScenarioSource = DEFAULT_SCENARIO, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and validate a scenario, with the files that it names.

    Parameters
    ----------
    source
        A shipped scenario's name, the path of a YAML file, a dict of the same content, or a `Scenario`.
    overrides
        New values by dotted key, such as `workload.count` or `servers.0.idle_w`. A mapping is laid over the
        old one key by key, and None removes a key. `workload` may be a pandas DataFrame, which is read as a
        trace, or a function that takes a numpy `Generator` and returns an episode's requests: dicts,
        `Request`s or a DataFrame. The function is called here, to check it.

    Returns
    -------
    Scenario
        The scenario with all shorthand resolved. A `Scenario` without overrides is returned as it is.

    Raises
    ------
    InputError
        For the first fault. It names the file and line where there are any, the field and the cause.

    Examples
    --------
    >>> import sfcenv
    >>> scenario = sfcenv.load_scenario("edge", {"workload.count": 5})
    >>> len(scenario.requests(seed=0))
    5
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    if overrides is not None and not isinstance(overrides, Mapping):
        raise InputError(f"must map dotted keys to values, not be {brief(overrides)}", ("overrides",))
    given: Mapping[str, Any] = {}
    files: list[Path] = []
    files_read: Mapping[str, Any] = {}
    if isinstance(source, Scenario):
        document, files_read = source._document, source._files_read
    elif isinstance(source, Mapping):
        given = snapshot(with_long_workload(source))
        document = _extended(given, None, files)
    elif isinstance(source, str | os.PathLike):
        document = _read(_find(source, Path()), files)
    else:
        raise InputError(f"must be a name, a path, a dict or a Scenario, not {brief(source)}", ("scenario",))
    changes = snapshot(with_long_workload(overrides or {}))
    try:
        with minor_notes_last():
            return build_scenario(anchored(overridden(document, changes)), files_read)
    except InputError as error:
        if error.source or not error.place:
            raise
        raise error.from_source(_blame(error.place, overrides or {}, given, files)) from None


def _find(source: str | os.PathLike[str], folder: Path) -> Path:
    shipped = shipped_scenarios()
    if isinstance(source, str) and source in shipped:
        return shipped[source]
    path = folder / source
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        looks_like_file = path.suffix or len(Path(source).parts) > 1
        raise InputError(
            f"there is no file {path}" if looks_like_file else unknown("scenario", str(source), shipped)
        )
    return path


def _read(path: Path, files: list[Path]) -> Mapping[str, Any]:
    """The document of `path` over those that it extends, all of which are added to `files`."""
    if any(path.samefile(earlier) for earlier in files):
        raise InputError(f"{path} extends itself")
    require_at_most(len(files) + 1, MAX_NESTING, "files that extend one another")
    files.append(path)
    data = read_yaml(path)
    if not isinstance(data, Mapping):
        found = "nothing" if data is None else brief(data)
        raise InputError(
            f"a scenario is a mapping of keys to values, but this holds {found}", source=str(path)
        )
    try:
        require_known_version(ScenarioDocument, data)  # a child's version would hide its parent's
        return _extended({"name": path.stem, **data}, path.parent, files)
    except InputError as error:
        raise error.from_source(locate(path, error.place)) from None


def _extended(data: Mapping[str, Any], folder: Path | None, files: list[Path]) -> Mapping[str, Any]:
    own = anchored({key: value for key, value in data.items() if key != "extends"}, folder)
    parent = data.get("extends")
    if parent is None:
        return own
    with errors_within("extends"):
        if not isinstance(parent, str):
            raise InputError(f"must be a name or a path, not {brief(parent)}")
        path = _find(portable(parent), folder) if folder else _find(parent, Path())
        document: Mapping[str, Any] = merged(_read(path, files), own)
    return document


def _blame(place: Place, overrides: Mapping[str, Any], given: Mapping[str, Any], files: list[Path]) -> str:
    """Name whatever wrote most of `place`: an override, or one of the files. A `given` dict has no name."""
    steps = [str(step) for step in place]
    if any(steps[: len(own)] == own for own in map(steps_of, overrides)):
        return "in an override"
    if not files:
        return ""
    if len(files) == 1 and not given:  # spares reading a large file once more
        return locate(files[0], place)
    depths = {path: _depth_reached(read_yaml(path), place) for path in files}
    if given and _depth_reached(given, place) >= max(depths.values()):
        return ""
    return locate(max(files, key=depths.__getitem__), place)


def _depth_reached(data: Any, place: Place) -> int:
    for depth, step in enumerate(place):
        try:
            data = data[step]
        except (LookupError, TypeError):
            return depth
    return len(place)
