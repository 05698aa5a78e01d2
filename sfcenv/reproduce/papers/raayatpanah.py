"""Raayatpanah and Weise 2018, Section III-B."""

from collections.abc import Iterator, Mapping

import numpy as np

from sfcenv.benchmark.statistics import Floats
from sfcenv.reproduce.claims import Claim, about, between, percent_less, percent_more
from sfcenv.reproduce.findings import Findings


def claims(studies: Mapping[str, Findings]) -> Iterator[Claim]:
    study = studies["day"]
    networks = list(study.study.panels.values)

    def energy(series: str) -> Floats:
        """(networks, seeds), over the day."""
        return np.array([study.of("energy_kwh", series, network) for network in networks])

    for reading in ("Eq. 1", "Table III"):
        for rival, stated in (("BASE", 42), ("Hardware", 33)):
            more = percent_more(energy(rival), energy(f"NFV, {reading}")).mean(axis=0)
            yield Claim(f"Energy of {rival} above NFV, read by {reading}", about(stated, "%"), study, more)
    for network, saved in zip(networks, percent_less(energy("Hardware"), energy("BASE")), strict=True):
        yield Claim(f"Energy that Hardware saves on BASE, on {network}", between(23, 28, "%"), study, saved)
