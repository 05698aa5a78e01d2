"""The suite: the shipped scenarios, each with the policies that suit it."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from sfcenv.benchmark.contest import Contest, Entry, contests
from sfcenv.errors import require_known
from sfcenv.readers.yaml_files import read_yaml
from sfcenv.scenario.loading import config_folder
from sfcenv.validation import Count, Model, Name, Named, Positive, PositiveCount, known_version, validate

FORMAT_VERSION = 1


class _Slow(Model):
    episodes: PositiveCount
    time_limit: Positive | None = None


class _Lineup(Model):
    policies: Annotated[tuple[Name, ...], Field(min_length=1)]
    slow: Named[_Slow] = Field(default_factory=dict)


class Suite(Model):
    version: Annotated[Count, known_version(FORMAT_VERSION)]
    reference: Name
    episodes: PositiveCount
    quick_episodes: PositiveCount
    everywhere: tuple[Name, ...]
    scenarios: Named[_Lineup]

    def contests(
        self,
        names: Sequence[str],
        seeds: range,
        own_policies: Sequence[str] = (),
        *,
        is_quick: bool = False,
        time_limit: float | None = None,
        **settings: Any,
    ) -> list[Contest]:
        """The contests of the scenarios named, or of all, with the `settings` of `contests`.

        Slow policies play only the first seeds, and none if `is_quick`.
        """
        found = []
        for name in names or self.scenarios:
            require_known("scenario of the suite", name, self.scenarios)
            lineup = self.scenarios[name]
            in_full = dict.fromkeys((*own_policies, *self.everywhere, *lineup.policies))
            slow_entries = [
                Entry(policy, seeds[: slow.episodes], slow.time_limit if time_limit is None else time_limit)
                for policy, slow in lineup.slow.items()
                if not is_quick and policy not in in_full
            ]
            found += contests([name], [*in_full, *slow_entries], seeds, time_limit=time_limit, **settings)
        return found


def shipped_suite() -> Suite:
    return validate(Suite, read_yaml(config_folder("suite.yaml")))
