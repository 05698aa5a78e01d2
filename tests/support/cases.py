"""The tiny scenarios whose answers are known."""

import json
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"

EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
"""For each case, the objective of each policy whose answer is known."""

EVERYTHING_PLAN = CASES / "everything.plan.json"


def case_path(name):
    return CASES / f"{name}.yaml"


def known_answers(*policies):
    """(case, policy, objective) for every known answer of these policies."""
    return [
        (case, policy, answers[policy])
        for case, answers in EXPECTED.items()
        for policy in policies
        if policy in answers
    ]
