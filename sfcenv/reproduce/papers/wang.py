"""Wang, Lin, Wang and Lai 2020, Sections 4.2 to 4.7."""

from collections.abc import Iterator, Mapping

from sfcenv.reproduce.claims import Claim, about, at_least, at_most, percent_less, percent_more
from sfcenv.reproduce.findings import Findings


def claims(studies: Mapping[str, Findings]) -> Iterator[Claim]:
    yield from _heterogeneity(studies["heterogeneity"])
    yield from _utilisation(studies["utilisation"])
    yield from _delay_bound(studies["delay-bound"])
    yield from _location(studies["location"])
    yield from _repetition(studies["repetition"])
    yield from _cpf(studies["scale"])


def _heterogeneity(study: Findings) -> Iterator[Claim]:
    for fleet, stated in (("high", 4), ("hybrid", 2)):
        ratio = study.of("cost_rental", fleet) / study.of("cost_rental", "low")
        yield Claim(f"Rental on {fleet} capacity, over that on low", about(stated), study, ratio)


def _utilisation(study: Findings) -> Iterator[Claim]:
    """The paper's knee is at 55%, and its nearest point at 54%."""
    at_18, at_54, at_72 = (study.of("rental_per_chain", "400 ms", x) for x in ("18", "54", "72"))
    steepening = ((at_72 - at_54) / (72 - 54)) / ((at_54 - at_18) / (54 - 18))
    knee = at_least(2, text="a knee (2 or more)")
    yield Claim("Rental's slope above 54% utilisation, over that below, at 400 ms", knee, study, steepening)
    accepted = 100 * study.of("acceptance", "20 ms", "54")
    yield Claim("Chains that fit at 54% utilisation and 20 ms", at_least(100, "%", "all"), study, accepted)


def _delay_bound(study: Findings) -> Iterator[Claim]:
    at_40 = study.of("cost_rental", "p = 0.9", "40")
    for bound, stated in (("60", 20), ("80", 30), ("100", 32)):
        saved = percent_less(study.of("cost_rental", "p = 0.9", bound), at_40)
        yield Claim(f"Saved by a bound of {bound} ms instead of 40", about(stated, "%"), study, saved)


def _location(study: Findings) -> Iterator[Claim]:
    saved = percent_less(study.of("rental_per_chain", "four pods"), study.of("rental_per_chain", "one pod"))
    yield Claim("Saved by spreading the large machines", about(25, "%"), study, saved)


def _repetition(study: Findings) -> Iterator[Claim]:
    for bound, stated in (("400 ms", 40), ("20 ms", 10)):
        saved = percent_less(study.of("cost_rental", bound, "2"), study.of("cost_rental", bound, "0"))
        yield Claim(f"Saved from Zipf 0 to 2, at {bound}", about(stated, "%"), study, saved)


def _cpf(study: Findings) -> Iterator[Claim]:
    for fleet in ("mixed machines", "small machines"):
        cpf, optimum = (study.of("objective", policy, fleet, "16") for policy in ("cpf", "optimum"))
        yield Claim(
            f"CPF above the optimum, on 16 {fleet}", at_most(8, "%"), study, percent_more(cpf, optimum)
        )
    cpf, optimum = (study.of("seconds", policy, "256") for policy in ("cpf", "optimum"))
    yield Claim("CPF's time on 256 machines", at_most(48 * 60, " s", "within 48 minutes"), study, cpf)
    stated = at_least(86, "%", "at least 86% (of 6 hours)")
    yield Claim("Time that CPF saves on the solver there", stated, study, percent_less(cpf, optimum))
