"""Training by PPO. Everything in here needs the `agents` extra."""

from sfcenv.errors import MissingExtraError

try:
    import sb3_contrib  # noqa: F401
except ImportError as error:
    raise MissingExtraError("training by PPO", "agents") from error
