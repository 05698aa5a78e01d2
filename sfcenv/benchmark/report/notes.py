"""The sentences that go with a scenario's ranking."""

from collections.abc import Iterator

from sfcenv.benchmark.report.standings import Standing, Standings
from sfcenv.benchmark.rows import TIMES
from sfcenv.notes import counted

_LONGEST_ERROR = 300


def finding(standings: Standings) -> str:
    """The result in one sentence."""
    if len(standings.ranked) < 2:
        return ""
    first, *others = sorted(standings.ranked, key=lambda row: row.ranks.start > 1)  # one that none beats
    has_hindsight = any(row.is_hindsight for row in standings.rows)
    most = "highest" if standings.is_higher_better else "lowest"
    lead = f"{first.name} has the {most} {standings.metric}{' online' if has_hindsight else ''}"
    verdicts = {row.name: first.verdict_against(row.name) for row in others}
    if "untested" in verdicts.values():
        repeated = "every seed gives the same requests, and " if standings.contest.is_one_episode else ""
        return f"{lead}, but {repeated}one episode cannot tell a difference from noise."
    ties = [name for name, verdict in verdicts.items() if verdict != "better"]
    return f"{lead}, in a tie with {', '.join(ties)}." if ties else f"{lead}, and beats each of the others."


def notes(standings: Standings) -> list[str]:
    """What a reader of the tables must know besides."""
    return [
        *(f"{row.name} {text}." for row in standings.rows for text in _remarks(row)),
        *shortfalls(standings),
    ]


def _remarks(row: Standing) -> Iterator[str]:
    remarks = row.remarks
    if row.runs == 2:
        yield "pools only two runs, so its intervals may be too narrow"
    if remarks.agents:
        yield f"played the shipped agent {' and '.join(map(repr, sorted(remarks.agents)))}"
    if row.entry.role == "hindsight" and remarks.statuses:
        yield f"proved {remarks.statuses['optimal']} of its {row.runs * row.episodes} plans optimal"
    if row.entry.time_limit and (row.is_hindsight or remarks.fallbacks):
        yield f"had a time limit of {row.entry.time_limit:g} s"
    if (masked := row.mean("rejected_masked").mean) > 0:
        yield f"lost {masked:.3g} requests an episode by choosing servers that were not allowed"
    if partly := [name for name in row.among.results.metrics if _is_partly_blank(row, name)]:
        yield f"lacks {', '.join(partly)} in some episodes, so those means cover only the others"
    for reason, count in remarks.fallbacks.items():
        yield f"fell back {counted(count, 'time')}: {reason}"


def _is_partly_blank(row: Standing, metric: str) -> bool:
    return metric not in (*TIMES, "bound", "baseline") and 0 < row.mean(metric).count < row.episodes


def shortfalls(standings: Standings) -> Iterator[str]:
    results = standings.results
    for entry in standings.contest.policies:
        done = results.mean(standings.label, entry.name).count
        crashes = [f for f in results.failures if (f.scenario, f.policy) == (standings.label, entry.name)]
        progress = f"{entry.name} finished {done} of its {entry.episodes} episodes"
        if crashes:
            yield f"{progress}, and crashed on seed {crashes[0].seed}: {crashes[0].error[:_LONGEST_ERROR]}"
        elif done < entry.episodes:
            yield f"{progress}; the benchmark's command resumes it."
