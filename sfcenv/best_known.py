"""The best plans and bounds known for episodes: a table for each scenario, found by the scenario's digest."""

import base64
import json
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import platformdirs
from filelock import FileLock

import sfcenv.configs
from sfcenv.checker import check_plan
from sfcenv.checker.reading import read_json_model
from sfcenv.checker.report import PROOF_GAP
from sfcenv.errors import InputError, errors_from
from sfcenv.files import write_atomically
from sfcenv.plan import Cost, Placement, Plan
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.seeds import checked_seed
from sfcenv.validation import Count, Model, known_version

FORMAT_VERSION = 1
SHIPPED = Path(sfcenv.configs.__file__).parent / "best-known"
FOLDER_VARIABLE = "SFCENV_BEST_KNOWN"

_DIGITS_IN_NAME = 12
_MOST_PLAN_BYTES = 2**30


class KnownEpisode(Model):
    """The best plan and the best bound of one episode."""

    seed: Count
    objective: Cost
    bound: Cost
    placements: str
    """Base64 of zlib of JSON, in which a placement is the list of its servers, instances and routes."""

    def joined(self, other: "KnownEpisode | None") -> "KnownEpisode":
        """The better plan with the better bound, which may pass it by rounding error only."""
        other = other or self
        better, bound = other if other.objective <= self.objective else self, max(self.bound, other.bound)
        if bound > better.objective * (1 + 10 * PROOF_GAP):
            cause = f"seed {self.seed} has a plan of {better.objective:.10g} below its bound of {bound:.10g}"
            raise InputError(f"{cause}, so that bound is wrong")
        return better.model_copy(update={"bound": min(bound, better.objective)})


class BestKnownTable(Model):
    version: Annotated[Count, known_version(FORMAT_VERSION)]
    digest: str
    episodes: tuple[KnownEpisode, ...]


def best_known_plan(scenario: ScenarioSource, seed: int) -> Plan | None:
    """Look up the best plan known for an episode, without running a solver.

    These plans were made in hindsight, so no online policy can expect to reach them. sfcenv ships them for
    the first 20 test seeds of each shipped scenario, and `sfcenv best-known` adds more.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`. Only its content counts.
    seed
        The episode.

    Returns
    -------
    Plan or None
        The plan with its `objective`, the best `bound` proved, and the `status` `optimal` if the two meet.
        None if no plan is known.

    Raises
    ------
    InputError
        If a table is damaged, or of a later version.

    Examples
    --------
    >>> import sfcenv
    >>> plan = sfcenv.best_known_plan("edge", seed=0)
    >>> plan.bound <= plan.objective <= sfcenv.play("edge", "orc", seed=0).objective
    True
    """
    episode = known_episodes(load_scenario(scenario).digest).get(checked_seed(seed))
    if episode is None:
        return None
    folders = " or ".join(map(str, dict.fromkeys((_own_folder(), SHIPPED))))
    return Plan(
        objective=episode.objective,
        placements=unpacked(episode.placements, f"the best-known plan of seed {episode.seed}", folders),
        status="optimal" if episode.bound >= episode.objective * (1 - PROOF_GAP) else "feasible",
        bound=episode.bound,
    )


def known_episodes(digest: str) -> dict[int, KnownEpisode]:
    """A scenario's known episodes by seed, each the best of the shipped table and the user's."""
    episodes: dict[int, KnownEpisode] = {}
    for folder in dict.fromkeys((SHIPPED, _own_folder())):
        for path in _paths(folder, digest):
            for episode in _read(path, digest):
                with errors_from(path):
                    episodes[episode.seed] = episode.joined(episodes.get(episode.seed))
    return episodes


def _own_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_data_path("sfcenv") / "best-known")


def writable_folder() -> Path:
    """Where tables are improved. Ask before a solver runs, so that its work is not lost."""
    folder = _own_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); name another folder in {FOLDER_VARIABLE}"
        raise InputError(cause, source=str(folder)) from None
    return folder


def record(scenario: Scenario, seed: int, plan: Plan, proven_bound: float = 0.0) -> KnownEpisode:
    """Check a plan, and keep it and `proven_bound` where they improve the table."""
    objective = check_plan(scenario, plan, seed).objective
    episode = KnownEpisode(seed=seed, objective=objective, bound=proven_bound, placements=packed(plan))
    folder, digest = writable_folder(), scenario.digest
    name = re.sub(r"[^\w-]+", "-", scenario.name)[:60]
    with FileLock(folder / ".sfcenv.lock"), errors_from(folder):
        path = next(_paths(folder, digest), folder / f"{name}-{digest[:_DIGITS_IN_NAME]}.json")
        episodes = {stored.seed: stored for stored in _read(path, digest)} if path.exists() else {}
        episodes[seed] = episode.joined(known_episodes(digest).get(seed))
        lines = ",\n".join(json.dumps(episodes[key].model_dump()) for key in sorted(episodes))
        write_atomically(
            path, f'{{"version": {FORMAT_VERSION}, "digest": "{digest}", "episodes": [\n{lines}\n]}}\n'
        )
    return episodes[seed]


def _paths(folder: Path, digest: str) -> Iterator[Path]:
    return iter(sorted(folder.glob(f"*-{digest[:_DIGITS_IN_NAME]}.json")))


def _read(path: Path, digest: str) -> tuple[KnownEpisode, ...]:
    table = read_json_model(path, BestKnownTable, "table of best-known plans")
    if table.digest != digest:
        raise InputError(f"is named after the scenario {digest}, but holds {table.digest}", source=str(path))
    return table.episodes


def packed(plan: Plan) -> str:
    """The placements, as `KnownEpisode` holds them."""
    lists = [each and (each.servers, each.instances, each.routes) for each in plan.placements]
    return base64.b64encode(zlib.compress(json.dumps(lists, separators=(",", ":")).encode(), 9)).decode()


def unpacked(placements: str, what: str, source: object) -> tuple[Placement | None, ...]:
    """The way back from `packed`. An error names the plan as `what`, and the `source` that holds it."""
    try:
        lists = json.loads(zlib.decompressobj().decompress(base64.b64decode(placements), _MOST_PLAN_BYTES))
        return tuple(each and Placement(servers=each[0], instances=each[1], routes=each[2]) for each in lists)
    except (ValueError, TypeError, LookupError, zlib.error):
        raise InputError(f"{what} is damaged", source=str(source)) from None
