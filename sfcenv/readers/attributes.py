"""Which attributes of a network file hold a delay, a capacity or a coordinate, and in what unit."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from frozendict import frozendict

from sfcenv.readers.headings import BIT_RATES, COUNTS, DELAYS, LENGTHS, Units, parse_heading
from sfcenv.readers.tables import NO_HEADER, folded
from sfcenv.validation import Model, Name, Positive


class Attribute(Model):
    """An attribute of the file with its unit. A bare name is in the unit that it states, or else in ours."""

    name: Name
    """The attribute. A column without a heading is named by its position, as in `column 3`."""
    scale: Positive | None = None
    """The factor that turns its values into our unit, whatever unit its name states."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class AttributeNames(Model):
    """A network file's own names for our fields, where they are not the usual ones."""

    delay_ms: Attribute | None = None
    """A link's delay."""
    delay_ms_per_gbps: Attribute | None = None
    """A link's further delay for each Gbps of a request."""
    length_km: Attribute | None = None
    """A link's length."""
    bandwidth_mbps: Attribute | None = None
    """A link's capacity."""
    cpu: Attribute | None = None
    """A node's cores."""
    latitude: Attribute | None = None
    """A node's latitude."""
    longitude: Attribute | None = None
    """A node's longitude."""
    demand: Attribute | None = None
    """The weight of a demand."""
    name: Name | None = None
    """A node's name. `id` names the nodes by their ids instead of their labels."""
    group: Name | None = None
    """A node's group."""
    ignore: tuple[Name, ...] = ()
    """Attributes that are not to be read, although their names are the usual ones."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        is_one = isinstance(data, Mapping) and isinstance(data.get("ignore"), str)
        return {**data, "ignore": [data["ignore"]]} if is_one else data

    def chosen(self) -> dict[str, Attribute]:
        """The attribute that the user has named for each field."""
        named = {field: value for field, value in self if value and field != "ignore"}
        return {field: Attribute.model_validate(value) for field, value in named.items()}

    def names_a_position(self) -> bool:
        """Whether the user has named a column that has no heading, as in `column 3`."""
        names = (*self.ignore, *(attribute.name for attribute in self.chosen().values()))
        return any(map(NO_HEADER.is_unnamed, names))


class UsualNames(NamedTuple):
    """`stems` are names that need one of `units`. `others` may have one, and else have a scale.

    An `abbreviation` is a stem that counts only where no other name does.
    """

    others: Mapping[str, float]
    stems: tuple[str, ...] = ()
    units: Units = frozendict()
    abbreviation: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.stems, *self.others, *filter(None, [self.abbreviation]))


_DEMANDS = ("demand", "demandvalue", "weight", "value", "traffic")
QUANTITIES = {
    "delay_ms": UsualNames({"linkdelay": 1}, ("delay", "latency"), DELAYS),
    "delay_ms_per_gbps": UsualNames({"delaymspergbps": 1}),
    "length_km": UsualNames({"km": 1}, ("length", "distance", "dist"), LENGTHS),
    "bandwidth_mbps": UsualNames(
        {"linkfwdcap": 1, "linkspeedraw": 1e-6, "installedcapacity": 1},
        ("bandwidth", "capacity"),
        BIT_RATES,
        "bw",
    ),
    "return_mbps": UsualNames({"linkbkwdcap": 1}, (), BIT_RATES),
    "cpu": UsualNames(dict.fromkeys(("cpu", "cores", "nodecap"), 1), (), COUNTS),
    "latitude": UsualNames(dict.fromkeys(("latitude", "lat"), 1)),
    "longitude": UsualNames(dict.fromkeys(("longitude", "lon", "lng", "long"), 1)),
    "x": UsualNames({"x": 1}),
    "y": UsualNames({"y": 1}),
    "demand": UsualNames(dict.fromkeys(_DEMANDS, 1), (), {**BIT_RATES, "%": 1}),
}
TEXTS = {
    "name": ("label", "name"),
    "group": ("group", "nodetype"),
    "legend": ("linklabel",),
    "line_rate": ("linklabel", "linktype", "label", "type"),
}
NAMES = "|".join(map("|".join, (*TEXTS.values(), *(quantity.names for quantity in QUANTITIES.values()))))
_FIRST_NAMES = re.compile(
    "(delay|latency)([mu\u03bc]?s)?|(length|distance|dist)(k?m)?|(bandwidth|capacity)([kmgt]?(bps|bits?))?|"
    + "|".join(name for quantity in QUANTITIES.values() for name in quantity.others)
)


def was_always_read(name: str) -> bool:
    """Whether every release has read a file's attribute of this name."""
    return bool(_FIRST_NAMES.fullmatch(folded(name))) and not parse_heading(name, NAMES).is_plural
