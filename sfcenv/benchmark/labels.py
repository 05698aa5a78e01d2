"""Policies as a user lists them, such as `mine=runs/*.zip`: a label, and the runs that it pools."""

import glob
import os
from collections.abc import Sequence
from typing import cast

from sfcenv.errors import InputError
from sfcenv.policies import PolicySource, registered_policies
from sfcenv.policies.registry import placer_name


def split_label(text: str) -> tuple[str, str]:
    """The label, which is empty if there is none, and the policy."""
    label, sign, source = (part.strip() for part in text.partition("="))
    if not (sign or "*" in text) or _exists(text):
        return "", text
    if not label or not source:
        cause = f"write label=policy, as in mine=model.zip or mine=runs/*.zip, not {text!r}"
        raise InputError(cause, ("policies",))
    return label, source


def runs_in(sources: PolicySource | Sequence[PolicySource]) -> list[PolicySource]:
    """One policy for each training run: the items of a list, and the files that match a `*`."""
    if isinstance(sources, list | tuple):
        return [run for source in sources for run in runs_in(source)]
    if not isinstance(sources, str | os.PathLike) or "*" not in (text := os.fspath(sources)) or _exists(text):
        return [cast(PolicySource, sources)]
    pattern = placer_name(text)
    matches = glob.glob(os.path.expanduser(pattern))  # noqa: PTH111, PTH207
    if not (paths := sorted(path for path in matches if not path.endswith(".checkpoint"))):  # beside agents
        raise InputError(f"no file matches {pattern}", ("policies",))
    return [path + text.removeprefix(pattern) for path in paths]


def _exists(text: str) -> bool:
    """Whether the text as it stands is a registered name, a file, or an object in a file."""
    name = placer_name(text)
    return name in registered_policies() or any(map(os.path.exists, (name, name.rpartition(":")[0])))
