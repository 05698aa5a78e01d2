"""`plans/`: a file for each kept plan. It goes by the plan's hash, so a row can find no other play's plan."""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Any

from sfcenv.benchmark.written_files import PLANS
from sfcenv.best_known import packed, unpacked
from sfcenv.checker.reading import read_json_model
from sfcenv.errors import errors_from
from sfcenv.plan import Plan
from sfcenv.validation import Count, Model, known_version, validate

FORMAT_VERSION = 1
HASH_DIGITS = 20


class _KeptPlan(Model):
    version: Annotated[Count, known_version(FORMAT_VERSION)]
    plan: dict[str, Any]
    """All but its placements."""
    placements: str


def plan_hash(plan: Plan) -> str:
    """For the column `plan` of episodes.csv."""
    return hashlib.sha256(plan.to_json().encode()).hexdigest()[:HASH_DIGITS]


def plan_file(hashed: object) -> str:
    """Within the results folder."""
    return f"{PLANS}/{hashed}.json"


def kept_form(plan: Plan) -> str:
    heading = {key: value for key, value in plan if key != "placements"}
    return json.dumps({"version": FORMAT_VERSION, "plan": heading, "placements": packed(plan)})


def is_kept(folder: Path, hashed: str) -> bool:
    return (folder / plan_file(hashed)).is_file()


def read_kept(folder: Path, hashed: str) -> Plan:
    kept = read_json_model(path := folder / plan_file(hashed), _KeptPlan, "kept plan")
    with errors_from(path):
        return validate(Plan, kept.plan | {"placements": unpacked(kept.placements, "the plan", path)})
