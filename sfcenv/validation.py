"""The field types and base model of every document that sfcenv reads, and their error messages.

YAML scalars arrive as text and take their type from the field, so `007` stays a node's name
while `1e3` becomes a number.
"""

import math
import os
import re
import unicodedata
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Annotated, Any, TypeVar

from frozendict import frozendict
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from sfcenv.errors import InputError, Place, unknown
from sfcenv.limits import MAX_MAGNITUDE

_DECIMAL = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.?inf|\.?nan)", re.IGNORECASE | re.ASCII)


def _number(value: object) -> float:
    if isinstance(value, str) and _DECIMAL.fullmatch(value.strip()):
        number = float(value.lower().replace(".inf", "inf").replace(".nan", "nan"))
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = math.inf if abs(value) > 1e300 else float(value)  # type: ignore[operator]
    else:
        raise ValueError(f"must be a number, not {brief(value)}")
    if math.isnan(number):
        raise ValueError("must be a number, not NaN")
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"must be finite and at most {MAX_MAGNITUDE:g}; omit a limit to lift it")
    return number


def _whole_number(value: object) -> int:
    number = _number(value)
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {number}")
    return int(number)


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Real) or value == "":
        raise ValueError(f"must be a name, not {brief(value)}")
    return as_name(value)


def as_name(value: object) -> str:
    """`value` as text, with each accent in the one encoding in which names are compared."""
    return unicodedata.normalize("NFC", str(value))


def tidy_name(text: str) -> str:
    """A name from a table or a network file, in which stray and unusual spaces mean nothing."""
    return as_name(" ".join(text.replace("\0", " ").split()))


def _file_name(value: object) -> str:
    if not isinstance(value, str | os.PathLike) or value == "":
        raise ValueError(f"must be the path of a file, not {brief(value)}")
    return str(value)


def known_version(version: int) -> AfterValidator:
    """For the `version` field of a stored format."""

    def check(given: int) -> int:
        if given != version:
            raise ValueError(f"this sfcenv reads version {version}, not {given}")
        return given

    return AfterValidator(check)


def checked_count(count: object, name: str, least: int = 1) -> int:
    """A function's argument `name`, which must be a whole number."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"must be a whole number, {least} or more, not {count!r}", (name,))
    return int(count)


def without_nulls(data: Any) -> Any:
    """In a mapping, a null is an omission."""
    if not isinstance(data, Mapping):
        return data
    return {key: value for key, value in data.items() if value is not None}


def brief(value: object) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


Item = TypeVar("Item")
Name = Annotated[str, BeforeValidator(_name)]
FileName = Annotated[str, BeforeValidator(_file_name)]
Number = Annotated[float, BeforeValidator(_number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole_number)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_whole_number)]
Named = Annotated[Mapping[Name, Item], AfterValidator(lambda mapping: frozendict(mapping))]
"""An immutable mapping from names."""


class Model(BaseModel):
    """An immutable section of a document. An unknown key is an error, and a null is an omission."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, data: Any) -> Any:
        data = cls._expand(data)
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                raise InputError(unknown("key", key, cls.model_fields), (str(key),))
        return without_nulls(data)

    @classmethod
    def _expand(cls, data: Any) -> Any:
        """Turn a section's short forms into its mapping."""
        return data


AnyModel = TypeVar("AnyModel", bound=BaseModel)


def validate(model: type[AnyModel], data: object) -> AnyModel:
    """Build `model` from `data`, or raise an `InputError` for its first fault."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        require_known_version(model, data)  # another version's keys would look like typing mistakes
        raise _explain(failure.errors()[0], data) from None


def require_known_version(model: type[BaseModel], data: object) -> None:
    """Check the `version` that `data` states, whatever it holds beside that and its `format`."""
    if "version" in model.model_fields and isinstance(data, Mapping) and "version" in data:
        marks = model.model_fields.keys() & {"format", "version"}
        try:
            model.model_validate({key: data[key] for key in data.keys() & marks})
        except ValidationError as failure:
            for error in failure.errors():
                if error["loc"] == ("version",):
                    raise _explain(error, data) from None


def _explain(error: ErrorDetails, data: object) -> InputError:
    place = _place_in(data, error["loc"])
    context, given = error.get("ctx", {}), error["input"]
    match error["type"]:
        case "value_error" if isinstance(context["error"], InputError):
            return context["error"].within(*place)
        case "value_error":
            cause = str(context["error"])
        case "missing" if isinstance(error["loc"][-1], int):
            cause = "must hold two entries"
        case "missing":
            place, cause = (*_place_in(data, error["loc"][:-1]), error["loc"][-1]), "is required"
        case "union_tag_invalid":
            place = (*place, "kind")
            cause = unknown("kind", context["tag"], re.findall("'(.*?)'", context["expected_tags"]))
        case "union_tag_not_found":
            place, cause = (*place, "kind"), "is required"
        case "literal_error":
            cause = unknown("value", given, re.findall("'(.*?)'", context["expected"]))
        case "greater_than_equal" if context["ge"] == 0:
            cause = f"must not be negative, but is {given}"
        case "less_than_equal":
            cause = f"must be at most {context['le']:,.15g}, not {given}"
        case "bool_parsing" | "bool_type":
            cause = f"must be true or false, not {brief(given)}"
        case "too_short" if context["min_length"] == 1:
            cause = "must not be empty"
        case "too_long":
            cause = f"has more than the limit of {context['max_length']:,} entries"
        case "tuple_type" | "list_type":
            cause = f"must be a list, not {brief(given)}"
        case "model_type" | "model_attributes_type" | "dict_type" | "mapping_type":
            cause = f"must be a mapping of keys to values, not {brief(given)}"
        case _:
            cause = f"{error['msg'].replace('Input should', 'must')}, not {brief(given)}"
    return InputError(cause, place)


def _place_in(data: Any, location: Place) -> Place:
    """Keep the steps of pydantic's location that the user wrote, dropping the names of union members."""
    place: list[str | int] = []
    for step in location:
        in_mapping = isinstance(data, Mapping) and step in data
        in_list = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        if in_mapping or in_list:
            place.append(step)
            data = data[step]
    return tuple(place)
