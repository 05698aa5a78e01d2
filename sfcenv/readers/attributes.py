"""Which attributes of a network file hold a delay, a capacity or a place, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_MAGNITUDE
from sfcenv.readers.notes import note
from sfcenv.readers.raw_network import RawNetwork, Record
from sfcenv.readers.tables import folded
from sfcenv.validation import Model, Name, Positive


class Attribute(Model):
    """An attribute of the file, and the factor that turns its values into our unit."""

    name: Name
    scale: Positive = 1

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class AttributeNames(Model):
    """The file's own names for these, where they are not the usual ones."""

    delay_ms: Attribute | None = None
    delay_ms_per_gbps: Attribute | None = None
    length_km: Attribute | None = None
    bandwidth_mbps: Attribute | None = None
    cpu: Attribute | None = None
    latitude: Attribute | None = None
    longitude: Attribute | None = None
    demand: Attribute | None = None
    name: Name | None = None
    group: Name | None = None


@dataclass(frozen=True)
class _Quantity:
    """`stems` are names that may end in one of `units`, of which the first is ours. `others` have a scale."""

    others: Mapping[str, float]
    stems: tuple[str, ...] = ()
    units: Mapping[str, float] | None = None

    def names(self) -> dict[str, float]:
        with_unit = {stem + unit: scale for stem in self.stems for unit, scale in (self.units or {}).items()}
        return {**with_unit, **self.others, **dict.fromkeys(self.stems, 1)}


_PREFIXES = {"m": 1, "g": 1e3, "t": 1e6, "k": 1e-3, "": 1e-6}
_RATES = {prefix + unit: scale for prefix, scale in _PREFIXES.items() for unit in ("bps", "bits", "bit")}
_TIMES = {"ms": 1, "s": 1e3, "us": 1e-3, "\u03bcs": 1e-3}
_ZERO_IS_UNKNOWN = ("linkspeedraw", "installedcapacity")
_QUANTITIES = {
    "delay_ms": _Quantity({"linkdelay": 1}, ("delay", "latency"), _TIMES),
    "delay_ms_per_gbps": _Quantity({"delaymspergbps": 1}),
    "length_km": _Quantity({"km": 1}, ("length", "distance", "dist"), {"km": 1, "m": 1e-3}),
    "bandwidth_mbps": _Quantity(
        {"linkfwdcap": 1, "linkspeedraw": 1e-6, "installedcapacity": 1}, ("bandwidth", "capacity"), _RATES
    ),
    "return_mbps": _Quantity({"linkbkwdcap": 1}),
    "cpu": _Quantity(dict.fromkeys(("cpu", "cores", "nodecap"), 1)),
    "latitude": _Quantity(dict.fromkeys(("latitude", "lat"), 1)),
    "longitude": _Quantity(dict.fromkeys(("longitude", "lon", "lng", "long"), 1)),
    "x": _Quantity({"x": 1}),
    "y": _Quantity({"y": 1}),
    "demand": _Quantity(dict.fromkeys(("demand", "demandvalue", "weight", "value", "traffic"), 1)),
}
_BOOKKEEPING = ("id", "key", "linkspeed", "linklabel", "linknote")
_PLACES = ("latitude", "longitude", "x", "y")
_TEXTS = {"name": ("label", "name"), "group": ("group", "nodetype"), "legend": ("linklabel",)}
_NO_VALUE = ("none", "null", "nan", "n/a", "na", "unknown", "?", "-")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+(?:/s)?)")
_LONGEST_WITH_UNIT = 100  # the pattern is slow on long text


class AttributeReader:
    def __init__(self, network: RawNetwork, chosen: AttributeNames) -> None:
        self._network = network
        self._chosen = {field: value for field, value in chosen if value}
        self._scales = {field: quantity.names() for field, quantity in _QUANTITIES.items()}
        self._text_keys: dict[str, tuple[str, ...]] = dict(_TEXTS)
        for field, value in self._chosen.items():
            if isinstance(value, Attribute):
                self._scales[field] = {folded(value.name): value.scale}
            else:
                self._text_keys[field] = (folded(value),)
        if chosen.bandwidth_mbps:
            self._scales["return_mbps"] = {}

    def require_chosen(self, fields: Iterable[str], records: list[Record]) -> None:
        """A name that the user chose must occur in the file. `id` always does."""
        written = {key: spellings[0][0] for record in records for key, spellings in record.attributes.items()}
        for field in self._chosen.keys() & fields:
            name = getattr(self._chosen[field], "name", self._chosen[field])
            if folded(name) not in written and (field, name) != ("name", "id"):
                raise InputError(unknown("attribute", name, written.values()), ("attributes", field))

    def unused_numbers(self, records: list[Record]) -> list[str]:
        """The attributes that hold numbers, and so might have been meant as a delay or a capacity."""
        used = {*_BOOKKEEPING, *(key for scales in self._scales.values() for key in scales)}
        found = (
            written[0] for record in records for key, written in record.attributes.items() if key not in used
        )
        return list({name: None for name, text in found if text[0].isdigit()})

    def text(self, record: Record, field: str) -> str | None:
        found = (record.attributes[key][0][1] for key in self._text_keys[field] if key in record.attributes)
        return next(found, None)

    def number(self, record: Record, field: str) -> float | None:
        for key, scale in self._scales[field].items():
            if key not in record.attributes:
                continue
            (name, text), *others = record.attributes[key]
            try:
                if any(other != text for _, other in others):
                    raise InputError("is given twice, with different values")
                value = self._value(field, name, text, scale)
            except InputError as error:
                raise self._network.error(record, error.cause, name) from None
            if value or key not in _ZERO_IS_UNKNOWN:
                return value
        return None

    def _value(self, field: str, name: str, text: str, scale: float) -> float | None:
        if field in _PLACES and text.lower() in _NO_VALUE:
            return None
        quantity = _QUANTITIES[field]
        units = quantity.units or {}
        found = _WITH_UNIT.fullmatch(text) if len(text) < _LONGEST_WITH_UNIT else None
        unit = folded(found[2].replace("b/s", "bps")) if found else ""
        if found and unit in units and "B" not in found[2]:  # a capital B may mean bytes
            text, scale = found[1], units[unit]
        elif not found and field not in self._chosen and folded(name) in quantity.stems:
            ours = next(iter(units)).replace("mbps", "Mbps")
            note(f"{self._network.path.name}: {name} has no unit, and is taken as {ours}")
        value = self._network.style.read(text) * scale
        if abs(value) > MAX_MAGNITUDE:
            raise InputError(f"must be at most {MAX_MAGNITUDE:g}, not {text}")
        if value < 0 and field not in _PLACES:
            raise InputError(f"must not be negative, but is {text}")
        return value if scale == 1 else float(f"{value:.15g}")  # 155e6 x 1e-6 is not quite 155
