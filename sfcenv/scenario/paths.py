"""The files that a scenario names: where they are, and what they held when it was loaded."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from sfcenv.errors import InputError, Place

Content = TypeVar("Content")

_FILE_FIELDS = (
    ("network", "topology"),
    ("network", "topology", "path"),
    ("network", "topology", "demands"),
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
    """`document` with absolute paths. Those of a file start in its `folder`, others in the current one."""
    for place in _FILE_FIELDS:
        document = _anchored(document, place, folder)
    return document


def _anchored(data: Any, place: Place, folder: Path | None) -> Any:
    if not place:
        if not isinstance(data, str) or not data:
            return data
        path = os.path.expanduser(portable(data) if folder else data)  # noqa: PTH111 (Path's can raise)
        return str(((folder or Path()) / path).absolute())
    key, *rest = place
    if not isinstance(data, Mapping) or key not in data:
        return data
    try:
        return {**data, key: _anchored(data[key], tuple(rest), folder)}
    except InputError as error:
        raise error.within(key) from None


def named_files(document: Mapping[str, Any]) -> Iterator[Path]:
    for place in _FILE_FIELDS:
        value: Any = document
        for key in place:
            value = value.get(key) if isinstance(value, Mapping) else None
        if isinstance(value, str):
            yield Path(value)


class FileStore:
    """Reads each file once, so that a scenario can be varied later, or elsewhere, without its files."""

    def __init__(self, earlier: Mapping[str, Any]) -> None:
        self._earlier = earlier
        self.contents: dict[str, Any] = {}

    def get(self, key: str, read: Callable[[], Content]) -> Content:
        content: Content = self._earlier[key] if key in self._earlier else read()
        self.contents[key] = content
        return content
