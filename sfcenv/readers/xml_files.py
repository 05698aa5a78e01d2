"""XML as elements that know their line and column. Entities are refused: nothing is fetched or expanded."""

import re
from pathlib import Path
from typing import Any, cast
from xml.etree import ElementTree
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from sfcenv.errors import InputError
from sfcenv.limits import MAX_NESTING, TOO_DEEP
from sfcenv.readers.raw_network import RawRecord
from sfcenv.readers.text import position

_LATE_DECLARATION = re.compile(r"(\s++)(<\?xml[^>]*>)")
"""XML allows nothing before its declaration. Empty lines move behind it, so the rest keep their numbers."""


class Element(ElementTree.Element):
    """Its tag and its attributes are without namespaces."""

    where: tuple[int, int]

    def all(self, pattern: str) -> list["Element"]:
        """`findall`, which gives elements of this class."""
        return cast(list[Element], self.findall(pattern))

    def text_of(self, tag: str) -> str:
        return self.findtext(f".//{tag}", "").strip()


def parse_xml(text: str, path: Path) -> Element:
    builder = _ElementBuilder(path)
    if late := _LATE_DECLARATION.match(text):
        text = late[2] + "\n" * late[1].count("\n") + text[late.end() :]
    try:
        builder.parser.feed(text)
        return cast(Element, builder.parser.close())
    except ParseError as error:
        line, column = error.position
        cause = f"is not valid XML: {ErrorString(error.code)}"
        raise InputError(cause, source=position(path, line, column + 1)) from None
    except DefusedXmlException:
        raise builder.error("XML entities are not allowed") from None


def add_nested(record: RawRecord, element: ElementTree.Element, outer: tuple[str, ...] = ()) -> None:
    """Give `record` every value in `element`, named by the tags that lead to it."""
    record.add(element.tag, element.text, outer)
    record.add_all(element.attrib, (*outer, element.tag))
    for child in element:
        add_nested(record, child, (*outer, element.tag))


class _ElementBuilder(ElementTree.TreeBuilder):
    def __init__(self, path: Path) -> None:
        super().__init__(element_factory=Element)
        self.parser: Any = DefusedXMLParser(target=self)
        self._path, self._expat, self._depth = path, self.parser.parser, 0

    def start(self, tag: Any, attributes: Any) -> Any:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self.error(TOO_DEEP)
        plain = {name.rpartition("}")[2]: text.strip() for name, text in attributes.items()}
        element: Any = super().start(tag.rpartition("}")[2], plain)
        element.where = self._where()

    def end(self, tag: Any) -> Any:
        self._depth -= 1
        super().end(tag.rpartition("}")[2])

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=position(self._path, *self._where()))

    def _where(self) -> tuple[int, int]:
        return self._expat.CurrentLineNumber, self._expat.CurrentColumnNumber + 1
