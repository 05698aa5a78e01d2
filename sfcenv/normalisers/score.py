"""The normalised score."""

import math


def normalised_score(objective: float, baseline: float, best: float) -> float:
    """Put an objective on the scale where `baseline` is 0 and `best`, an optimum or a lower bound, is 1.

    If the baseline is itself the best, there is no such scale. Matching it then scores 1, and a worse
    objective scores minus its share that is excess: from 0 down to -1.
    """
    if leaves_room(baseline, best):
        return (baseline - objective) / (baseline - best)
    return (baseline - objective) / objective if leaves_room(objective, baseline) else 1.0


def leaves_room(objective: float, best: float) -> bool:
    """Whether `best` is lower by more than rounding error."""
    return best < objective and not math.isclose(objective, best, rel_tol=1e-7, abs_tol=1e-9)
