"""YAML and JSON as plain mappings, lists, text and None. Fields give scalars their types.

The data is built from the parser's events, so no tag is ever acted on, and a file that is past a limit
is refused as soon as that shows.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from sfcenv import limits
from sfcenv.errors import InputError, Place, unknown
from sfcenv.readers.text import position, position_at, read_text

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_MERGE_KEY = "<<"
_LONGEST_LISTS = {
    "nodes": limits.MAX_NODES,
    "links": limits.MAX_LINKS,
    "edges": limits.MAX_LINKS,
    "servers": limits.MAX_SERVERS,
    "chain": limits.MAX_CHAIN_LENGTH,
    "measured": limits.MAX_MEASUREMENTS,
}
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_ADVICE = {
    "cannot start any token": "indent with spaces, not tabs, and quote text that starts with @, % or `",
    "tab character": "indent with spaces, not tabs",
    "escape": "write a Windows path with / or in single quotes",
    "hexdecimal": "write a Windows path with / or in single quotes",
}


def parse_yaml(text: str, source: str) -> Any:
    if text.count("chain") > limits.MAX_REQUESTS:  # each request has this key, and counting beats parsing
        raise InputError(f"lists more requests than the limit of {limits.MAX_REQUESTS:,}", source=source)
    return _DocumentBuilder(text, source).document()


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path), str(path))


def locate(path: Path, place: Place) -> str:
    """Name the file, and the line and column of `place` in it, or of the nearest thing around it."""
    try:
        builder = _DocumentBuilder(read_text(path), str(path), wanted=place)
        builder.document()
    except InputError:
        return str(path)
    return builder.position(builder.found[max(builder.found)]) if builder.found else str(path)


class _DocumentBuilder:
    def __init__(self, text: str, source: str, wanted: Place = ()) -> None:
        self.text, self.source, self.wanted = text, source, wanted
        self.found: dict[int, yaml.Event] = {}
        """Where each step of `wanted` is written, by depth."""
        if self.text.lstrip().startswith("{"):  # JSON escapes a rare character as two halves; YAML cannot
            self.text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), self.text)
        self._events: Iterator[Any] = yaml.parse(self.text, _PARSER)
        self._anchors: dict[str, Any] = {}
        self._aliased = 0

    def document(self) -> Any:
        data = None
        try:
            for event in self._events:
                if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                    if data is not None:
                        raise self._error(event, "a second document starts here; remove the --- above it")
                    data = value
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError):
            found = yaml.reader.Reader.NON_PRINTABLE.search(self.text)
            character, offset = (found[0], found.start()) if found else ("", 0)
            cause = f"the character {character!r} is not allowed"
            raise InputError(cause, source=position_at(self.source, self.text, offset)) from None
        return data

    def position(self, event: Any) -> str:
        return position(self.source, event.start_mark.line + 1, event.start_mark.column + 1)

    def _value(self, event: Any, place: Place) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, len(place))
        if event.tag is not None:
            raise self._error(
                event, f"tags are not allowed; remove {event.tag.replace('tag:yaml.org,2002:', '!!')}"
            )
        if isinstance(event, yaml.ScalarEvent):
            value: Any = None if event.value in _NULLS and not event.style else event.value
        elif len(place) == limits.MAX_NESTING:
            raise self._error(event, limits.TOO_DEEP)
        else:
            value = self._list(place) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        """What an alias stands for is measured a level at a time, which stops soon after a limit."""
        if event.anchor not in self._anchors:
            raise self._error(event, unknown("anchor", event.anchor, self._anchors))
        level, most = [self._anchors[event.anchor]], limits.MAX_ALIASED_VALUES
        self._aliased += 1
        while level := [value for value in level if isinstance(value, dict | list)]:
            level = [[*value, *value.values()] if isinstance(value, dict) else value for value in level]
            self._aliased, depth = self._aliased + sum(map(len, level)), depth + 1
            if self._aliased > most:
                raise self._error(event, f"aliases stand for more than the limit of {most:,} values")
            if depth > limits.MAX_NESTING:
                raise self._error(event, limits.TOO_DEEP)
            level = [inner for value in level for inner in value]
        return self._anchors[event.anchor]

    def _list(self, place: Place) -> list[Any]:
        longest = _LONGEST_LISTS.get(str(place[-1]), limits.MAX_REQUESTS) if place else limits.MAX_REQUESTS
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if len(items) == longest:
                raise InputError(
                    f"has more than the limit of {longest:,} entries", place, self.position(event)
                )
            items.append(self._value(event, self._step(event, place, len(items))))
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, (*place, "?"))
            if key is None and isinstance(event, yaml.ScalarEvent):
                key = event.value
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name, not a list or a mapping")
            if key in lines:
                raise self._error(event, f"duplicate key {key!r}; it is on line {lines[key]} already")
            lines[key] = event.start_mark.line + 1
            value = self._value(next(self._events), self._step(event, place, key))
            if key == _MERGE_KEY and not getattr(event, "style", None):
                inherited = self._merge(event, value)
            else:
                own[key] = value
        return inherited | own if inherited else own

    def _merge(self, event: Any, value: Any) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for mapping in value if isinstance(value, list) else [value]:
            if not isinstance(mapping, dict):
                raise self._error(event, f"{_MERGE_KEY} takes a mapping, or a list of them")
            for key, item in mapping.items():
                merged.setdefault(key, item)
        return merged

    def _step(self, event: Any, place: Place, step: str | int) -> Place:
        inner = (*place, step)
        if self.wanted and inner == self.wanted[: len(inner)]:
            self.found[len(inner)] = event
        return inner

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(cause, source=self.position(event))

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        cause, mark = str(error.problem), error.problem_mark
        if error.context and error.context_mark:
            cause += f" {error.context} from line {error.context_mark.line + 1}"
        cause += next((f"; {advice}" for sign, advice in _ADVICE.items() if sign in cause), "")
        return InputError(
            cause, source=position(self.source, mark.line + 1, mark.column + 1) if mark else self.source
        )
