"""From a policy's name to the policy. Each is imported on first use, so no heuristic loads a solver."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sfcenv.errors import InputError, unknown
from sfcenv.policies.admission import SUFFIX, Admission, BatchAdmission
from sfcenv.policies.importing import import_object, import_users_object, names_an_object
from sfcenv.policies.interface import BatchPolicy, FunctionPolicy, HindsightPolicy, Policy, checked_time_limit
from sfcenv.policies.shipped import SHIPPED, Kind, Registration, RegistryEntry

PolicySource = str | os.PathLike[str] | Policy | HindsightPolicy | Callable[..., Any]

_registry = dict(SHIPPED)


def registered_policies() -> Mapping[str, Registration]:
    """List the policies that can be played by name.

    Returns
    -------
    dict
        For each name, its `kind` (`heuristic`, `solver`, `hindsight` or `agent`), its `description`, and
        whether it `is_shipped`.
    """
    return {name: entry.registration for name, entry in _registry.items()}


def register_policy(name: str, policy: Callable[..., Any], description: str = "") -> None:
    """Give a policy a name in this process.

    Parameters
    ----------
    name
        The name by which `play` and `make_policy` then find it.
    policy
        A policy's class, or a function of a `Decision`.
    description
        One line about it, for `registered_policies`.

    Raises
    ------
    InputError
        If the name is taken.
    """
    if name in _registry:
        raise InputError(f"a policy named {name!r} is registered already")
    is_hindsight = inspect.isclass(policy) and issubclass(policy, HindsightPolicy)
    kind: Kind = "hindsight" if is_hindsight else "heuristic"
    _registry[name] = RegistryEntry(policy, Registration(kind, description, is_shipped=False))


def make_policy(
    source: PolicySource, *, time_limit: float | None = None, threads: int | None = None
) -> Policy | HindsightPolicy:
    """Find, load or build a policy.

    Parameters
    ----------
    source
        A registered name, the path of an agent or of a Stable-Baselines3 model (`.zip`), `file.py:object`,
        `module:object`, a policy or its class, or a function of a `Decision`. Loading a model runs its code.
        After a name or a path, `+admission` makes the policy reject a chain that is dearer than its penalty.
    time_limit
        Seconds, which are given to a class that takes an argument of this name.
    threads
        Given to a class in the same way. With 2, `optimum` works on plans and bounds side by side.

    Returns
    -------
    Policy or HindsightPolicy
        The policy. An object that is one already is returned as it is.

    Raises
    ------
    InputError
        If `source` names nothing, or something that is no policy.

    Examples
    --------
    >>> import sfcenv
    >>> isinstance(sfcenv.make_policy("orc"), sfcenv.BatchPolicy)
    True
    """
    name = placer_name(source)
    if isinstance(source, str | os.PathLike) and name != os.fspath(source):
        placer = make_policy(name, time_limit=time_limit, threads=threads)
        if not isinstance(placer, Policy):
            raise InputError(f"{name} plans in hindsight, and chooses its rejections itself; drop {SUFFIX}")
        return BatchAdmission(placer) if isinstance(placer, BatchPolicy) else Admission(placer)
    options = {} if time_limit is None else {"time_limit": checked_time_limit(time_limit)}
    options |= {} if threads is None else {"threads": threads}
    found = _find(name) if isinstance(source, str | os.PathLike) else source
    if inspect.isclass(found) and issubclass(found, Policy | HindsightPolicy):
        return _built(found, options)
    if isinstance(found, Policy | HindsightPolicy):
        return found
    if inspect.isclass(found) or not callable(found):
        raise InputError(
            f"{source!r} is no policy; subclass sfcenv.Policy, or write a function of a Decision"
        )
    return FunctionPolicy(found)


def placer_name(source: object) -> str:
    """The name without `+admission`, unless a policy or a file is called just that. An object has none."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    while name.endswith(SUFFIX) and name not in _registry and not os.path.isfile(name):  # noqa: PTH113 (see _find)
        name = name.removesuffix(SUFFIX)
    return name


def _built(
    policy: Callable[..., Policy | HindsightPolicy], options: Mapping[str, float]
) -> Policy | HindsightPolicy:
    """An object of a policy class, with those of the options that it takes."""
    if lacking := getattr(policy, "__abstractmethods__", None):
        raise InputError(f"the policy {policy.__name__} lacks the method {min(lacking)}")
    signature = inspect.signature(policy)
    taken = {name: value for name, value in options.items() if name in signature.parameters}
    try:
        signature.bind(**taken)
    except TypeError as error:
        raise InputError(
            f"cannot build the policy {policy.__name__}: {error}; give it a default, or pass an object"
        ) from None
    return policy(**taken)


def _load(path: Path) -> Any:
    """Only the suffix makes a file a model, whose code is then run. An agent's file is plain data."""
    is_model = path.suffix.lower() == ".zip"
    loader = "saved_models.model:SavedModel" if is_model else "files:load_agent"
    return import_object(f"sfcenv.agents.{loader}")(path)


def _find(name: str) -> Any:
    if name in _registry:
        target = _registry[name].target
        return import_object(target) if isinstance(target, str) else target
    if name.endswith(".py"):
        raise InputError(f"say which object of the file is the policy, as in {name}:MyPolicy")
    if os.path.exists(name):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return _load(Path(name))
    if names_an_object(name):
        return import_users_object(name)
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise InputError(f"there is no agent file {name}; a policy in Python is named as file.py:object")
    raise InputError(unknown("policy", name, _registry))
