"""A server's virtual switch: a formula, or a table of measurements."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from sfcenv.errors import InputError, require_known
from sfcenv.limits import MAX_MEASUREMENTS
from sfcenv.validation import Amount, Model, Number, PositiveCount

_BITS_PER_PACKET = 672
"""What a packet of 64 bytes takes on the wire, with its preamble and the gap that follows it."""


def _from_throughput(*gbps: float) -> dict[str, Any]:
    """From what one core carries through chains of 1, 2, ... VNFs. Cores are in proportion to packets."""
    cores_per_mpps = (round(_BITS_PER_PACKET / 1000 / carried, 4) for carried in gbps)
    rows = [
        {"length": length, "rate_mpps": mpps, "copies": 1, "cores": mpps * cores}
        for length, cores in enumerate(cores_per_mpps, 1)
        for mpps in (0, 1)
    ]
    return {"measured": rows}


def _formula(base: float, sub_chain: float, nic: float, vnf: float, exponent: float) -> dict[str, Any]:
    return {
        "base_cores": base,
        "cores_per_sub_chain": sub_chain,
        "nic_cores_per_mpps": nic,
        "vnf_cores_per_mpps": vnf,
        "length_exponent": exponent,
    }


# docs/model.md says where each number comes from.
SWITCHES = {
    "kernel": _formula(base=0.5, sub_chain=0, nic=1.6, vnf=1.6, exponent=1.2),
    "dpdk": _formula(base=2, sub_chain=0, nic=0.22, vnf=0.22, exponent=1.2),
    "fitted": _formula(base=2, sub_chain=1, nic=0.022, vnf=0.22, exponent=2.37),
    "measured-ovs": _from_throughput(2.37, 1.37, 0.83, 0.60, 0.46),
    "measured-vpp": _from_throughput(3.13, 1.65, 1.13, 0.84, 0.70),
}


class Measurement(Model):
    """One row of a measured switch: the cores that it takes while equal sub-chains run on it together."""

    length: PositiveCount
    """The visits in each sub-chain."""
    rate_mpps: Amount
    """The packets through each sub-chain, in millions a second."""
    copies: PositiveCount
    """How many such sub-chains run together."""
    cores: Amount
    """All the cores that the switch takes then, those that it takes when idle included."""

    @property
    def point(self) -> tuple[int, float, int]:
        """The `length`, `rate_mpps` and `copies` at which the cores were measured."""
        return self.length, self.rate_mpps, self.copies


def axes_of(rows: Sequence[Measurement]) -> list[list[float]]:
    """The lengths, the rates and the numbers of copies that occur, each in rising order."""
    return [sorted(set(values)) for values in zip(*(row.point for row in rows), strict=True)]


def as_grid(
    rows: Sequence[Measurement], name_of: Callable[[int], str] = "row [{}]".format
) -> tuple[Measurement, ...]:
    """The rows by length, rate and copies, if there is exactly one for each combination of these."""
    indices: dict[tuple[float, ...], int] = {}
    for index, row in enumerate(rows):
        if (first := indices.setdefault(row.point, index)) != index:
            cause = f"repeats the {_describe(row.point)} of {name_of(first)}; keep one row, or their mean"
            raise InputError(cause, (index,))
    for point in product(*axes_of(rows)):
        if point not in indices:
            advice = "every length needs a row for every rate and every number of copies in the table"
            raise InputError(f"has no row for {_describe(point)}; {advice}")
    return tuple(sorted(rows, key=lambda row: row.point))


def _describe(point: Sequence[float]) -> str:
    return "length {:.15g}, rate_mpps {:.15g} and copies {:.15g}".format(*point)


MeasuredRows = Annotated[
    tuple[Measurement, ...],
    Field(min_length=1, max_length=MAX_MEASUREMENTS),
    AfterValidator(lambda rows: as_grid(rows)),
]


class Switching(Model):
    """The cores that a server's virtual switch takes out of its `cpu` while the server is active.

    Give either `measured` or the formula's fields. By the formula, the switch takes `base_cores`, and for
    each sub-chain, which is a run of n consecutive visits of one request on the server,
    `cores_per_sub_chain + rate_mpps * (nic_cores_per_mpps + vnf_cores_per_mpps * n ** length_exponent)`.
    A scenario may name a preset instead: `kernel`, `dpdk`, `fitted`, `measured-ovs` or `measured-vpp`.
    """

    base_cores: Amount = 0
    """The cores that the switch takes whatever runs on the server."""
    cores_per_sub_chain: Amount = 0
    """The cores for each sub-chain, whatever its length and its rate."""
    nic_cores_per_mpps: Amount = 0
    """The cores for a million packets a second that enter and leave the server."""
    vnf_cores_per_mpps: Amount = 0
    """The cores for a million packets a second through a sub-chain of one visit."""
    length_exponent: Annotated[Number, Field(ge=1, le=8)] = 1
    """How `vnf_cores_per_mpps` grows with a sub-chain's length: in proportion at 1, and faster above."""
    measured: MeasuredRows | None = None
    """Measurements in place of the formula, one for each combination of their lengths, rates and copies.

    A scenario may give the path of a CSV file with the same four columns instead of the rows.
    """

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        require_known("switch", data, SWITCHES)
        return SWITCHES[data]

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        for name, field in type(self).model_fields.items() if self.measured else ():
            if name != "measured" and getattr(self, name) != field.default:
                raise InputError("cannot stand beside measured, whose rows include all cores", (name,))
        return self

    @property
    def least_cores(self) -> float:
        """A number of cores below which the switch of an active server never is."""
        if self.measured:
            return min(row.cores for row in self.measured)
        return self.base_cores + self.cores_per_sub_chain
