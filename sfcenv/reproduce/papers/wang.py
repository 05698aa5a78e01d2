"""Wang, Lin, Wang and Lai 2020, Section 4."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from sfcenv.reproduce.claims import Claim, Control, Row, about, at_least, at_most, positive
from sfcenv.reproduce.findings import Findings
from sfcenv.reproduce.literal_ranges import literal_ranges
from sfcenv.reproduce.spans import Span, highest, percent_less, percent_more

_TYPES = "20 types"
_FLEET = "20 types, 16 large machines"
_LITERAL = "as found for the literal objective on"

# The example's settings were found by matching Figure 4, and the fleet by matching the limit of 55%.
_of_example = partial(
    Claim, tuned="20 types, objective, 20 ms mean", lacks="the run's delay bound", is_fitted=True
)
_of_limit = partial(Claim, tuned=_FLEET, is_fitted=True)

_SERVICES, _CHEAPEST_VM, _DEAREST_VM = 40, 0.11, 0.88
_FIGURE_4: dict[str, tuple[str, dict[str, float]]] = {
    "cost_rental": ("rental in $", {"high": 7.92, "hybrid": 3.41, "low": 2.97}),
    "instances": ("VMs", {"high": 18, "hybrid": 19, "low": 27}),
    "peak_active_servers": ("machines in use", {"high": 6, "hybrid": 8, "low": 12}),
}
_FIGURE_4_DELAYS = {
    "network": {"high": 17, "hybrid": 12, "low": 14},
    "server": {"high": 1, "hybrid": 3, "low": 3},
}


def claims(studies: Mapping[str, Findings]) -> Iterator[Row]:
    yield from _example(studies["example"])
    yield from _delay_split(studies["example"])
    yield from _utilisation(studies["utilisation"], studies["fullest"])
    yield from _delay_bound(studies["delay-bound"], studies["literal-delay-bound"])
    yield from _location(studies["location"], studies["four-large"])
    yield from _repetition(studies["repetition"], studies["hundred-types"], studies["literal-repetition"])
    yield from _cpf(studies["scale"], studies["literal-delay-bound"])


def _saved(study: Findings, by: str, instead_of: str, *names: str) -> Span:
    return percent_less(study.of("cost", by, *names), study.of("cost", instead_of, *names))


def _literal_optimum(study: Findings, fleet: str) -> dict[str, Span]:
    """Figure 4's measures, each with the range that any plan as cheap by Eq. 1 and 2 keeps to."""
    names = "literal", "mean of 20 ms", fleet
    ranges = [literal_ranges(each) if each and each.chains else {} for each in study.episodes(*names)]
    return {
        measure: study.of(measure, *names).narrowed(
            *np.transpose([of_seed.get(measure, (0, np.inf)) for of_seed in ranges])
        )
        for measure in _FIGURE_4
    }


def _example(study: Findings) -> Iterator[Row]:
    ours = {fleet: _literal_optimum(study, fleet) for fleet in study.design.x.values}
    for measure, (name, by_fleet) in _FIGURE_4.items():
        for fleet, stated in by_fleet.items():
            yield _of_example(f"Example run, {fleet} capacity: {name}", about(stated), ours[fleet][measure])
    for fleet, stated in (("high", 4), ("hybrid", 2)):
        subject = f"Rental on {fleet} capacity over that on low"
        yield _of_example(subject, about(stated), ours[fleet]["cost_rental"] / ours["low"]["cost_rental"])
        for bound in study.design.panels.values:
            ratio = study.of("cost", "optimum", bound, fleet) / study.of("cost", "optimum", bound, "low")
            yield Control(f"{subject}, with the least sum of prices and a {bound}", ratio)
    for measure in ("instances", "peak_active_servers"):
        strict = study.of(measure, "literal", "mean of 5 ms", "low").as_found()
        yield Control(f"Example run, low capacity: {_FIGURE_4[measure][0]} found with a mean of 5 ms", strict)


def _delay_split(study: Findings) -> Iterator[Row]:
    for part, by_fleet in _FIGURE_4_DELAYS.items():
        for fleet, stated in by_fleet.items():
            delay_ms = study.of(f"{part}_ms", "literal", "mean of 20 ms", fleet).as_found()
            yield _of_example(f"Example run, {fleet} capacity: {part} delay", about(stated, " ms"), delay_ms)
    strict = study.of("network_ms", "literal", "mean of 5 ms", "high").as_found()
    yield Control("Example run, high capacity: network delay found with a mean of 5 ms", strict, " ms")


def _all_chains_fit(study: Findings, *names: str) -> Span:
    """100 if a plan serves them, and 0 if the bound is above the price of any that does."""
    cost = study.of("cost", *names)
    is_played = np.where(np.isnan(cost.low), np.nan, 100)
    is_served, may_be = ~np.isnan(cost.found), cost.low <= _SERVICES * _DEAREST_VM
    return Span(is_played * is_served, is_played * is_served, is_played * (is_served | may_be))


def _utilisation(study: Findings, fullest: Findings) -> Iterator[Row]:
    """The paper's knee is at 55%, and its nearest point at 54%."""
    at_18, at_54, at_72 = (study.of("cost", "400 ms", x) for x in ("18", "54", "72"))
    subject = "Rental's rise from 54 to 72% utilisation, less that from 18 to 54%, at 400 ms"
    yield _of_limit(subject, positive(text="a knee (above 0)"), (at_72 - at_54) - (at_54 - at_18))
    stricter = percent_more(study.of("cost", "20 ms", "54"), at_54)
    yield Claim("Rental at 20 ms above that at 400 ms, at 54%", positive("%"), stricter, _FLEET)
    every, none = at_least(100, "%", "all"), at_most(0, "%", "none")
    for bound, x, stated in (("20 ms", "54", every), ("20 ms", "72", none), ("150 ms", "72", none)):
        yield _of_limit(f"Episodes that fit at {x}% and {bound}", stated, _all_chains_fit(study, bound, x))
    for x in fullest.design.x.values:
        yield Control(f"Episodes that fit at {x}% and 150 ms", _all_chains_fit(fullest, x), "%")


def _delay_bound(study: Findings, literal: Findings) -> Iterator[Row]:
    little = at_most(5, "%", "very little (at most 5%)")
    savings = {"40": little, "60": about(20, "%"), "80": about(30, "%"), "100": about(32, "%")}
    for loose, stated in savings.items():
        strict = "20" if loose == "40" else "40"
        subject = f"Saved by {loose} ms instead of {strict}"
        saved = _saved(study, loose, strict, "p = 0.9")
        yield Claim(f"{subject}, at p = 0.9", stated, saved, _TYPES)
        for fleet in literal.design.series.values:
            saved = _saved(literal, loose, strict, fleet)
            yield Control(f"{subject}, {_LITERAL} {fleet}", saved.as_found(), "%")
    for p in study.design.series.values:
        saved = _saved(study, "100", "20", p)
        yield Claim(f"Saved by 100 ms instead of 20, at {p}", positive("%"), saved, _TYPES)


def _location(study: Findings, four_large: Findings) -> Iterator[Row]:
    def saved(fleet: Findings) -> Span:
        """At higher utilisations, not every arrangement holds all chains."""
        return Span.stacked([_saved(fleet, "spread", "together", x) for x in ("15", "30")]).mean()

    subject = "Saved by spreading {} large machines, at 15 and 30% utilisation"
    tuned, lacks = "20 types, 8 large machines", "the arrangements of Figure 7"
    yield Claim(subject.format(8), about(25, "%"), saved(study), tuned, lacks)
    yield Control(subject.format(4), saved(four_large), "%")


def _sharing(study: Findings, zipf: str) -> Span:
    """A plan that costs no more than ours has no more VMs than its rental buys of the cheapest."""
    most_vms = study.of("cost", "20 ms", zipf).high / _CHEAPEST_VM
    return study.of("sharing_ratio", "20 ms", zipf).narrowed(1 - most_vms / _SERVICES, 1) * 100


def _repetition(study: Findings, hundred: Findings, literal: Findings) -> Iterator[Row]:
    savings = {  # by what, instead of what, and where
        "Saved from Zipf 0 to 2, at 400 ms": (40, "2", "0", "400 ms"),
        "Saved from Zipf 0 to 2, at 20 ms": (10, "2", "0", "20 ms"),
        "Saved by 400 ms instead of 20, at Zipf 0.5": (12, "400 ms", "20 ms", "0.5"),
        "Saved by 400 ms instead of 20, at Zipf 1.5": (27, "400 ms", "20 ms", "1.5"),
    }
    for subject, (stated, by, instead_of, where) in savings.items():
        yield Claim(subject, about(stated, "%"), _saved(study, by, instead_of, where), _TYPES)
        if where in hundred.design.x.values:
            yield Control(f"{subject}, with 100 types", _saved(hundred, by, instead_of, where), "%")
        for fleet in literal.design.panels.values:
            saved = _saved(literal, by, instead_of, where, fleet)
            yield Control(f"{subject}, {_LITERAL} {fleet}", saved.as_found(), "%")

    subject, exponents = "VM sharing ratio at 20 ms, from Zipf 0.5 to 1.5", ("0.5", "1", "1.5")
    shared = Span.stacked([_sharing(study, zipf) for zipf in exponents]).mean()
    yield Claim(subject, at_most(5, "%", "close to 0 (at most 5%)"), shared, _TYPES)
    for fleet in literal.design.panels.values:
        shared = Span.stacked(
            [literal.of("sharing_ratio", "20 ms", zipf, fleet) for zipf in exponents]
        ).mean()
        yield Control(f"{subject}, {_LITERAL} {fleet}", shared.as_found() * 100, "%")


def _cpf(study: Findings, literal: Findings) -> Iterator[Row]:
    for fleet in study.design.panels.values:
        cpf, optimum, gather = (study.each("cost", policy, fleet) for policy in ("cpf", "optimum", "gather"))
        above, close = percent_more(cpf, optimum), at_most(8, "%")
        yield Claim(f"CPF above the optimum on 16 {fleet}", close, above[0], _TYPES)
        yield Claim(f"CPF above the optimum on {fleet}, at the worst size", close, highest(above), _TYPES)
        yield Control(f"CPF above gather on 16 {fleet}", percent_more(cpf, gather)[0], "%")
        above = percent_more(cpf[0], literal.of("cost", fleet, "20")).as_found()
        yield Control(f"CPF above the rental found for the literal objective on 16 {fleet}", above, "%")
    seconds = study.of("seconds", "cpf", "256")
    yield Claim("CPF's time on 256 machines", at_most(48 * 60, " s", "within 48 minutes"), seconds)
