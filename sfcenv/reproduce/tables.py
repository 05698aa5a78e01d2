"""A reproduction's tables: the claims, and how far to trust the studies behind them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sfcenv.reproduce.claims import Claim
from sfcenv.reproduce.findings import Findings


class TextTable(NamedTuple):
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]

    def to_markdown(self) -> str:
        lines = (self.headings, ("---",) * len(self.headings), *self.rows)
        return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def claims_table(claims: Iterable[Claim]) -> TextTable:
    rows = [(claim.subject, claim.stated.text, _ours(claim), _verdict(claim)) for claim in claims]
    return TextTable(("claim", "paper", "ours", "verdict"), rows)


def solver_table(studies: Iterable[Findings]) -> TextTable:
    rows = [
        (
            study.name,
            f"{solves.proven} of {solves.episodes}",
            f"{solves.mean_gap:.1%}",
            f"{solves.worst_gap:.1%}",
        )
        for study in studies
        if (solves := study.solves)
    ]
    return TextTable(("study", "proven optimal", "mean gap", "worst gap"), rows)


def notes(studies: Sequence[Findings]) -> list[str]:
    lines = ["Ours is the mean over the seeds, with its 95% interval."]
    if any(map(_has_gap, studies)):
        lines.append(
            "* The solver stopped at a gap in this study, so `optimum` is the best plan that it found."
        )
    fallbacks = sum((study.fallbacks() for study in studies), Counter[tuple[str, str]]())
    return lines + [
        f"{policy} fell back {count} times: {reason}." for (policy, reason), count in fallbacks.items()
    ]


def _ours(claim: Claim) -> str:
    ours = claim.ours
    if not ours.count:
        return ""
    decimals = _decimals(ours.mean)
    margin = f" ± {ours.margin:.{decimals}f}" if ours.count > 1 else ""
    return f"{ours.mean:z.{decimals}f}{margin}{claim.stated.unit}"


def _decimals(value: float) -> int:
    """One from 10 up, and two significant digits below 1."""
    size = abs(value)
    if size >= 10 or size < 1e-6 or not math.isfinite(size):
        return 1
    return max(2, 1 - math.floor(math.log10(size)))


def _verdict(claim: Claim) -> str:
    return claim.verdict + " *" * _has_gap(claim.study)


def _has_gap(study: Findings) -> bool:
    return study.solves is not None and study.solves.proven < study.solves.episodes
