"""The files that a scenario names: where they are, and what they held when it was loaded."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from sfcenv.errors import InputError, Place, errors_within

Content = TypeVar("Content")

_EACH = "each entry of a list"
_FILE_FIELDS = (
    ("network", "topology"),
    ("network", "topology", "path"),
    ("network", "topology", "demands"),
    ("servers", _EACH, "switching", "measured"),
    ("servers", _EACH, "switching", "measured", "path"),
    ("workload", "trace"),
    ("workload", "trace", "path"),
)


def portable(written: str) -> str:
    """A path from a scenario file, which may have been written on another system."""
    path = written.replace("\\", "/")
    if path.startswith("//") or "://" in path:
        raise InputError(f"{written} is on another machine; a scenario file may name only local files")
    return path


def anchored(document: Mapping[str, Any], folder: Path | None = None) -> Mapping[str, Any]:
    """Make the paths in `document` absolute. A file's start in its `folder`, others in the current one."""
    for written, section, place in list(_file_fields(document)):
        with errors_within(*place):
            path = os.path.expanduser(portable(written) if folder else written)  # noqa: PTH111 (Path's can raise)
        section[place[-1]] = str(((folder or Path()) / path).absolute())
    return document


def named_files(document: Mapping[str, Any]) -> list[Path]:
    return [Path(written) for written, _, _ in _file_fields(document)]


def _file_fields(data: Any, place: Place = ()) -> Iterator[tuple[str, Any, Place]]:
    """Each file's name within `data`, with the section that holds it and its place."""
    entries = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for key, inner in entries:
        steps = tuple(_EACH if isinstance(step, int) else step for step in (*place, key))
        if steps in _FILE_FIELDS and isinstance(inner, str) and inner:
            yield inner, data, (*place, key)
        elif any(field[: len(steps)] == steps for field in _FILE_FIELDS):
            yield from _file_fields(inner, (*place, key))


class FileStore:
    """Reads each file once, so that a scenario can be varied later, or elsewhere, without its files."""

    def __init__(self, earlier: Mapping[str, Any]) -> None:
        self._earlier = earlier
        self.contents: dict[str, Any] = {}

    def get(self, key: str, read: Callable[[], Content]) -> Content:
        content: Content = self._earlier[key] if key in self._earlier else read()
        self.contents[key] = content
        return content
