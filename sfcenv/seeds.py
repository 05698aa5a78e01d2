"""The fixed, separate ranges of episode seeds."""

from numbers import Integral

from sfcenv.errors import InputError

TEST_SEEDS = range(1_000_000)
"""For reported results. Nothing is trained or tuned on them."""

VALIDATION_SEEDS = range(1_000_000, 2_000_000)
"""For choosing checkpoints and hyperparameters."""

TRAINING_SEEDS = range(2_000_000, 2**62)
"""For training. A reset without a seed draws its episode from here."""


def checked_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"must be a whole number, 0 or more, not {seed!r}", ("seed",))
    return int(seed)
