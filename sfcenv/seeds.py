"""The fixed, separate ranges of episode seeds."""

from sfcenv.validation import checked_count

TEST_SEEDS = range(1_000_000)
"""The episodes for reported results, 0 to 999,999. Nothing is trained or tuned on them."""

VALIDATION_SEEDS = range(1_000_000, 2_000_000)
"""The episodes for choosing checkpoints and hyperparameters, 1,000,000 to 1,999,999."""

TRAINING_SEEDS = range(2_000_000, 2**62)
"""The episodes for training, from 2,000,000. A reset without a seed draws from here."""


def checked_seed(seed: object) -> int:
    return checked_count(seed, "seed", least=0)


def policy_seed(episode_seed: int) -> int:
    """The seed for random choices in an episode. With the episode's own they would echo its requests.

    It is its own inverse, and keeps a seed of 31 or 32 bits that small, as many libraries need.
    """
    return int(episode_seed) ^ 0x5FC0E2A7
