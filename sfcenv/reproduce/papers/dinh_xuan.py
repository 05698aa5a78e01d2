"""Dinh-Xuan et al. 2018, Section V."""

from collections.abc import Iterator, Mapping

from sfcenv.reproduce.claims import Claim, about
from sfcenv.reproduce.findings import Findings


def claims(studies: Mapping[str, Findings]) -> Iterator[Claim]:
    study = studies["edge"]
    for policy, stated in {"sto": 272.8, "orc": 277.8, "cen": 328.0, "ro": 327.1}.items():
        response_ms = study.of("response_ms_by_service", policy, "web")
        yield Claim(f"Web's response time under {policy.upper()}", about(stated, " ms"), study, response_ms)
    for policy, stated in {"sto": 4.7, "orc": 5.3, "cen": 6.04}.items():
        yield Claim(
            f"Hop count under {policy.upper()}", about(stated), study, study.of("nodes_passed", policy)
        )
    for policy, stated in {"sto": 52, "orc": 37, "cen": 32}.items():
        whole = 100 * study.of("one_server_by_service", policy, "streaming")
        yield Claim(
            f"Streaming chains on one server under {policy.upper()}", about(stated, "%"), study, whole
        )
    servers = study.of("servers_by_concurrency", "ro", "10")
    yield Claim("Servers that RO uses for 10 services", about(3.6), study, servers)
