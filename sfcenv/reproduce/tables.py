"""A reproduction's tables: the claims, their controls, and how far the solver got."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sfcenv.benchmark.statistics import mean_of
from sfcenv.checker.report import PROOF_GAP
from sfcenv.notes import counted
from sfcenv.reproduce.claims import Claim, Control, Verdict
from sfcenv.reproduce.findings import Findings
from sfcenv.reproduce.spans import Span, interval_over_seeds, mean_over_seeds

_RANGE = "optimum's range"


class TextTable(NamedTuple):
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]

    def to_markdown(self) -> str:
        lines = (self.headings, ("---",) * len(self.headings), *self.rows)
        return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)

    def without_blank_columns(self) -> "TextTable":
        kept = [index for index in range(len(self.headings)) if any(row[index] for row in self.rows)]
        headings, *rows = (tuple(line[index] for index in kept) for line in (self.headings, *self.rows))
        return TextTable(headings, rows)


def claims_table(claims: Iterable[Claim]) -> TextTable:
    rows = [
        (claim.subject, claim.stated.text, *_figures(claim.ours, claim.stated.unit), _verdict(claim))
        for claim in claims
    ]
    return TextTable(("claim", "paper", "ours", _RANGE, "verdict"), rows).without_blank_columns()


def controls_table(controls: Iterable[Control]) -> TextTable:
    rows = [(control.subject, *_figures(control.ours, control.unit)) for control in controls]
    return TextTable(("control", "ours", _RANGE), rows).without_blank_columns()


def solver_table(studies: Iterable[Findings]) -> TextTable:
    rows = [
        (study.name, f"{sum(gaps <= PROOF_GAP)} of {len(gaps)}", f"{gaps.mean():.1%}", f"{gaps.max():.1%}")
        for study in studies
        if len(gaps := study.gaps)
    ]
    return TextTable(("study", "proven optimal", "mean gap", "worst gap"), rows)


def notes(claims: Sequence[Claim], studies: Collection[Findings]) -> list[str]:
    verdicts = Counter(claim.verdict for claim in claims)
    tally = ", ".join(f"{verdict or 'no verdict'} {verdicts[verdict]}" for verdict in (*Verdict, None))
    lines = [
        f"Of {len(claims)} claims: {tally}.",
        "Ours is the mean over the seeds, with its 95% interval.",
    ]
    if any(len(study.gaps) for study in studies):
        lines.append(
            f"Where a plan is not proven optimal, the mean of the optimal ones lies in the {_RANGE}."
        )
    if any(claim.tuned for claim in claims):
        lines.append("† Chosen after seeing results.")
    fallbacks = sum((study.fallbacks() for study in studies), Counter[tuple[str, str]]())
    return lines + [
        f"{policy} fell back {counted(count, 'time')}: {reason}."
        for (policy, reason), count in fallbacks.items()
    ]


def _figures(span: Span, unit: str) -> tuple[str, str]:
    """Our mean, and its range if that is more than a point."""
    ours, ends = mean_of(span.found), (mean_over_seeds(span.low), mean_over_seeds(span.high))
    decimals = _decimals(ours.mean)
    margin = f" ± {ours.margin:.{decimals}f}" if ours.count > 1 else ""
    mean = f"{ours.mean:z.{decimals}f}{margin}{unit}" if ours.count else ""
    low, high = (f"{end:z.{decimals}f}" for end in ends)
    if low == high:
        return mean, ""
    if math.isinf(ends[0]):
        return mean, "any" if math.isinf(ends[1]) else f"{high}{unit} or less"
    return mean, f"{low}{unit} or more" if math.isinf(ends[1]) else f"{low} to {high}{unit}"


def _decimals(value: float) -> int:
    """One from 10 up, and two significant digits below 1."""
    size = abs(value)
    if size >= 10 or size < 1e-6 or not math.isfinite(size):
        return 1
    return max(2, 1 - math.floor(math.log10(size)))


def _verdict(claim: Claim) -> str:
    if not claim.is_measured:
        return "not measured"
    verdict = claim.verdict or f"no verdict: {_doubt(claim)}"
    lacking = f" without {claim.lacks}" * (verdict is Verdict.NOT_TESTABLE)
    return verdict + lacking + f" († {claim.tuned})" * bool(claim.tuned)


def _doubt(claim: Claim) -> str:
    """The solver is to blame only if the seeds would settle the claim for the plans found."""
    found = claim.ours.as_found()
    is_noisy = claim.stated.agrees_with(*interval_over_seeds(found)) is None
    return "the seeds allow both" if is_noisy and mean_of(found.found).count else "the gap is too wide"
