"""What tells one policy from another: the user's code within it, and what sfcenv made it from."""

import os
from pathlib import Path

from sfcenv.fingerprint import Fingerprint, fingerprint
from sfcenv.policies.admission import SUFFIX, without_admission
from sfcenv.policies.fitted import StoredModel
from sfcenv.policies.interface import BasePolicy, FunctionPolicy
from sfcenv.policies.observation_policy import ObservationPolicy
from sfcenv.policies.registry import placer_name, registered_policies
from sfcenv.policies.shipped import SHIPPED


def policy_fingerprint(policy: object, recipe: bytes) -> Fingerprint:
    if isinstance(core := without_admission(policy), FunctionPolicy | ObservationPolicy):
        core = core.function
    return fingerprint(policy, recipe, type(core) if isinstance(core, BasePolicy) else core)


def recipe_of(source: object, policy: object) -> bytes:
    """All that sfcenv made `policy` from: a shipped name, or the files of an agent. Else it is empty."""
    name, placer = placer_name(source), without_admission(policy)
    if name in SHIPPED:
        recipe = name.encode()
    elif name and name not in registered_policies() and os.path.isfile(name):  # noqa: PTH113 (as in the registry)
        recipe = placer.content if isinstance(placer, StoredModel) else Path(name).read_bytes()
    else:
        return b""
    return recipe if placer is policy else recipe + SUFFIX.encode()
