"""Ahvar et al. 2017, Section V-B."""

from collections.abc import Iterator, Mapping

from sfcenv.reproduce.claims import Claim, at_least, at_most, highest, lowest, percent_more
from sfcenv.reproduce.findings import Findings


def claims(studies: Mapping[str, Findings]) -> Iterator[Claim]:
    study = studies["flows"]
    close, most = at_most(10, "%", "close (at most 10%)"), at_least(50, "%", "the larger part")
    for network in ("Internet2", "data centre"):
        ccvp, ilp = (study.each("objective", policy, network) for policy in ("ccvp", "optimum"))
        worst = highest(percent_more(ccvp, ilp))
        yield Claim(f"{network}: CCVP above the ILP, at the worst of 4 to 20 flows", close, study, worst)
        least = lowest(100 * study.each("cost_bandwidth", "ccvp", network) / ccvp)
        yield Claim(f"{network}: communication in CCVP's cost, at its least", most, study, least)
