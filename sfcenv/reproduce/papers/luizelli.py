"""Luizelli, Raz and Sa'ar 2018, Section V."""

from collections.abc import Iterator, Mapping

from sfcenv.benchmark.statistics import Floats
from sfcenv.reproduce.claims import Claim, at_least, at_most, between, lowest, percent_less
from sfcenv.reproduce.findings import Findings


def claims(studies: Mapping[str, Findings]) -> Iterator[Claim]:
    for switch in ("kernel", "DPDK"):
        yield from _quality(studies["rates"], switch)
    yield from _running_time(studies["lengths"])


def _quality(study: Findings, switch: str) -> Iterator[Claim]:
    def cores(policy: str) -> Floats:
        return study.each("switching_cores_per_vnf", switch, policy)

    def accepted(policy: str) -> Floats:
        return study.each("accepted", switch, policy)

    for rival in ("gather", "distribute"):
        saved = percent_less(cores("ocm"), cores(rival)).mean(axis=0)
        subject = f"{switch}: switching cores a VNF that OCM saves on {rival}, over all rates"
        yield Claim(subject, between(20, 40, "%"), study, saved)
        lead = lowest(accepted("ocm") - accepted(rival))
        subject = f"{switch}: chains that OCM accepts beyond {rival}, at its worst rate"
        yield Claim(subject, at_least(0), study, lead)
    lead = study.of("accepted", switch, "distribute", "1.5") - study.of("accepted", switch, "gather", "1.5")
    yield Claim(
        f"{switch}: chains that distribute accepts beyond gather at 1.5 Mpps", at_least(1), study, lead
    )


def _running_time(study: Findings) -> Iterator[Claim]:
    relaxed, exact = study.of("ms_per_request", "ocm", "10"), study.of("ms_per_request", "ocm-exact", "6")
    seconds = at_most(10_000, " ms", "within seconds (10 s)")
    yield Claim("OCM's time for a chain of 10", seconds, study, relaxed)
    minute = at_most(60_000, " ms", "within a minute")
    yield Claim("The exact form's time for a chain of 6", minute, study, exact)
