"""sfcenv: learn and benchmark the placement of service function chains.

The names in `__all__` are the public interface. Each is imported on first use, so that
`import sfcenv` costs no more than registering the environment.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium

if TYPE_CHECKING:
    from sfcenv.errors import InputError, SfcenvError
    from sfcenv.scenario import Scenario, load_scenario

__version__ = "1.0.0"

_HOMES = {
    "InputError": "errors",
    "Scenario": "scenario",
    "SfcenvError": "errors",
    "load_scenario": "scenario",
}
__all__ = ["InputError", "Scenario", "SfcenvError", "load_scenario"]

# In a checkout, `baselines`, `agents` and `configs` stand beside this package instead of inside it.
_PACKAGE = Path(__file__).resolve().parent
if not (_PACKAGE / "configs").is_dir():
    __path__.append(str(_PACKAGE.parent))

gymnasium.register(
    "sfcenv/Placement-v0",
    entry_point="sfcenv.envs.single:PlacementEnv",
    vector_entry_point="sfcenv.envs.vector:PlacementVectorEnv",
)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sfcenv' has no attribute {name!r}")
    return getattr(import_module(f"sfcenv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
