"""A quick scenario, policies that misbehave, and results folders with chosen figures."""

import csv
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from sfcenv.benchmark import Contest, Entry, Results
from sfcenv.benchmark.folder import Recorder
from sfcenv.benchmark.manifest import EntryRecord, new_manifest, record_of
from sfcenv.benchmark.tasks import Crash, Played
from sfcenv.scenario import load_scenario

SAMPLE = Path(__file__).parents[1] / "sfcenv" / "benchmark" / "sample-v1"
"""Results of format version 1. They are never written again: every later sfcenv must open them."""
SAMPLE_2 = SAMPLE.with_name("sample-v2")
"""The same of version 2, with revenue, a shift, a user's policy, and episodes that played in a batch."""
SAMPLE_3 = SAMPLE.with_name("sample-v3")
"""The same of version 3, with pooled runs, kept plans, and a ranking by a measure in which more is better."""

AWKWARD_SCENARIO = '=<script>alert("x")</script> & $a_{b^$ 100% ../#1'
AWKWARD_POLICY = "_<b>[x]|y</b>--\\z~"
"""Names in the sample."""

TINY = {
    "name": "tiny",
    "network": {"links": [{"between": ["a", "b"], "delay_ms": 2}, {"between": ["b", "c"], "delay_ms": 3}]},
    "servers": [{"at": node, "resources": {"cpu": 2}, "site_price": 1} for node in "abc"],
    "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False, "license_price": 0.5}},
    "workload": {
        "count": 8,
        "arrivals": {"kind": "poisson", "rate_per_h": 3},
        "endpoints": {"ingress": "all"},
        "classes": {"web": {"chain": ["f", "f"], "duration_h": {"exponential": 1}}},
    },
    "objective": {"delay_price": 0.1, "rejection_penalty": 6},
}

USERS_POLICIES = '''
import os
import time
from pathlib import Path

import sfcenv
from sfcenv.seeds import policy_seed
from users_rule import choose


class Steady(sfcenv.Policy):
    def act(self, decision):
        return choose(decision)


class Pausing(Steady):
    """On seed 2 it waits while the file `gate` exists, after writing its process id into it."""

    def reset(self, infrastructure, seed):
        gate = Path(GATE)
        if seed == policy_seed(2) and gate.exists() and not gate.read_text():
            gate.write_text(str(os.getpid()))
            while gate.exists():
                time.sleep(0.02)


class Dying(Steady):
    def reset(self, infrastructure, seed):
        if seed == policy_seed(1):
            os._exit(7)


def chatty(decision):
    print("thinking")
    return choose(decision)
'''

PATIENCE = 600
"""Seconds to wait for what takes a few. Only a test that fails waits them out."""

_TIMES = ("seconds", "ms_per_decision")


def write_users_policies(folder):
    """The module `users_policies`, which imports another beside it. Return the gate of `Pausing`."""
    gate = folder / "gate"
    (folder / "users_policies.py").write_text(f"{USERS_POLICIES}\nGATE = {str(gate)!r}\n")
    (folder / "users_rule.py").write_text(
        "def choose(decision):\n    return decision.least(decision.step_cost)\n"
    )
    return gate


@contextmanager
def forgetting_users_policies():
    path = list(sys.path)
    try:
        yield
    finally:
        sys.path[:] = path
        for name in ("users_policies", "users_rule"):
            sys.modules.pop(name, None)


def skip_drawing(monkeypatch):
    """Reports and reproductions write their figures' files, without the seconds that drawing them takes."""

    def picture_makers(stem, draw):
        return {f"{stem}.{kind}": lambda: b"a picture" for kind in ("png", "pdf")}

    for module in ("benchmark.report.writing", "reproduce.reproduction"):
        monkeypatch.setattr(f"sfcenv.{module}.picture_makers", picture_makers)


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def edit_episodes(folder, edit):
    """Rewrite episodes.csv as a user's script would. `edit` gives the new row for each one, or None."""
    rows = list(filter(None, map(edit, csv_rows(folder / "episodes.csv"))))
    with (folder / "episodes.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return Results(folder)


def episodes(folder):
    """The rows of episodes.csv, without the times, which differ from run to run."""
    return [{k: v for k, v in row.items() if k not in _TIMES} for row in csv_rows(folder / "episodes.csv")]


@contextmanager
def started(*arguments, **options):
    """`python -m` in a process group of its own, which is ended afterwards."""
    command = [sys.executable, "-m", *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return found


def paused_process(gate):
    return int(wait_until(gate.read_text))


def has_ended(pid):
    try:
        os.kill(pid, 0)
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (ProcessLookupError, FileNotFoundError):
        return True


def invented_results(folder, scenarios, crashes=()):
    """`scenarios` maps names to policies, and those to an objective or to figures for each seed from 0.

    A policy named `method/1` is a run of `method`.
    """
    scenario, roles, records = load_scenario(TINY), {"optimum": "hindsight", "bound": "bound"}, []
    for name, policies in scenarios.items():
        entries = [
            EntryRecord(
                name=policy,
                pool=policy.rpartition("/")[0] or None,
                role=roles.get(policy, "online"),
                first_seed=0,
                episodes=len(values),
            )
            for policy, values in policies.items()
        ]
        records.append(record_of(Contest(name, scenario, (Entry("any", range(1)),)), entries))
    manifest = new_manifest(records, "", records[0].policies[0].name, "orc")
    recorder = Recorder(folder, manifest)
    for number, (contest, entry) in enumerate(manifest.entries()):
        for seed, value in enumerate(scenarios[contest.name][entry.name]):
            if (entry.name, seed) in crashes:
                recorder.add_crash(number, seed, Crash("ValueError: no"))
            else:
                recorder.add(
                    number, seed, Played(value if isinstance(value, dict) else {"objective": value}, None)
                )
    return Results(folder)
