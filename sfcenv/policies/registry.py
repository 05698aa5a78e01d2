"""From a policy's name to the policy. Each is imported on first use, so no heuristic loads a solver."""

import inspect
import os
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from sfcenv.errors import InputError, unknown
from sfcenv.policies.interface import FunctionPolicy, HindsightPolicy, Policy, checked_time_limit

PolicySource = str | os.PathLike[str] | Policy | HindsightPolicy | Callable[..., Any]
Kind = Literal["heuristic", "solver", "hindsight", "agent"]


class Registration(NamedTuple):
    kind: Kind
    description: str
    is_shipped: bool
    """False for a policy from `register_policy`."""


class _Entry(NamedTuple):
    target: str | Callable[..., Any]
    """A class or a function, or the `module:object` that names one."""
    registration: Registration


def _ours(target: str, kind: Kind, description: str) -> _Entry:
    package = "sfcenv.agents" if kind == "agent" else "sfcenv.baselines"
    return _Entry(f"{package}.{target}", Registration(kind, description, is_shipped=True))


_registry = {
    "random": _ours("random_fit:Random", "heuristic", "any allowed server"),
    "first-fit": _ours("first_fit:FirstFit", "heuristic", "the first allowed server"),
    "best-fit": _ours("best_fit:BestFit", "heuristic", "the allowed server left with the least room"),
    "greedy": _ours("greedy:Greedy", "heuristic", "the cheapest next step"),
    "cen": _ours("cen:Cen", "heuristic", "nearest to the user (Dinh-Xuan et al.)"),
    "orc": _ours("orc:Orc", "heuristic", "nearest to the previous stop (Dinh-Xuan et al.)"),
    "cpf": _ours("cpf:Cpf", "heuristic", "common sub-chains first, on the fastest servers (Wang et al.)"),
    "ccvp": _ours("ccvp:Ccvp", "heuristic", "instances at the most central nodes (Ahvar et al.)"),
    "ocm": _ours("ocm:Ocm", "heuristic", "sub-chains matched to servers by switching cost (Luizelli et al.)"),
    "ocm-exact": _ours("ocm_exact:OcmExact", "heuristic", "ocm over all set partitions, for short chains"),
    "gather": _ours("gather:Gather", "heuristic", "the whole chain on one server (Luizelli et al.)"),
    "distribute": _ours(
        "distribute:Distribute", "heuristic", "each visit on a server of its own (Luizelli et al.)"
    ),
    "shadow-price": _ours(
        "shadow_price:ShadowPrice", "heuristic", "the cheapest whole chain at congestion prices"
    ),
    "sto": _ours("solvers.per_request:Sto", "solver", "least delay for each request (Dinh-Xuan et al.)"),
    "ro": _ours("solvers.per_request:Ro", "solver", "least resource use for each request (Dinh-Xuan et al.)"),
    "ilp": _ours("solvers.per_request:Ilp", "solver", "least rise in the objective for each request"),
    "optimum": _ours(
        "solvers.optimum:Optimum", "hindsight", "the best plan for the whole episode, in hindsight"
    ),
    "search": _ours("shipped:ShippedSearch", "agent", "the shipped agent trained by cross-entropy search"),
    "ppo": _ours("shipped:ShippedPpo", "agent", "the shipped agent trained by PPO"),
}


def registered_policies() -> Mapping[str, Registration]:
    """Each name with its policy's `kind`, `description` and `is_shipped`."""
    return {name: entry.registration for name, entry in _registry.items()}


def register_policy(name: str, policy: Callable[..., Any], description: str = "") -> None:
    """Give a policy class, or a function of a `Decision`, a name in this process."""
    if name in _registry:
        raise InputError(f"a policy named {name!r} is registered already")
    is_hindsight = inspect.isclass(policy) and issubclass(policy, HindsightPolicy)
    kind: Kind = "hindsight" if is_hindsight else "heuristic"
    _registry[name] = _Entry(policy, Registration(kind, description, is_shipped=False))


def make_policy(source: PolicySource, *, time_limit: float | None = None) -> Policy | HindsightPolicy:
    """A policy from a registered name, an agent's path, `module:object`, a class or a function.

    A class that takes `time_limit`, in seconds, is given it.
    """
    options = {} if time_limit is None else {"time_limit": checked_time_limit(time_limit)}
    found = _find(os.fspath(source)) if isinstance(source, str | os.PathLike) else source
    if inspect.isclass(found) and issubclass(found, Policy | HindsightPolicy):
        return _built(found, options)
    if isinstance(found, Policy | HindsightPolicy):
        return found
    if inspect.isclass(found) or not callable(found):
        raise InputError(
            f"{source!r} is no policy; subclass sfcenv.Policy, or write a function of a Decision"
        )
    return FunctionPolicy(found)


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


def _find(name: str) -> Any:
    if name in _registry:
        target = _registry[name].target
        return _import(target) if isinstance(target, str) else target
    module, colon, attribute = name.partition(":")
    if os.path.exists(name):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return _import("sfcenv.agents.files:load_agent")(Path(name))
    if colon and all(part.isidentifier() for part in (*module.split("."), attribute)):
        if str(Path.cwd()) not in sys.path:  # an installed command does not look here by itself
            sys.path.append(str(Path.cwd()))
        return _import(name)
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise InputError(f"there is no agent file {name}; a policy in Python is named as module:object")
    raise InputError(unknown("policy", name, _registry))


def _import(target: str) -> Any:
    module_name, _, attribute = target.partition(":")
    try:
        module = import_module(module_name)
    except ModuleNotFoundError as error:
        raise InputError(f"cannot load the policy {target}: {error}") from None
    if not hasattr(module, attribute):
        public = [name for name in vars(module) if not name.startswith("_")]
        raise InputError(unknown("name", attribute, public), source=module_name)
    return getattr(module, attribute)
