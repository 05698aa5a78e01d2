import json

import pytest

from sfcenv.cli import main

from support.cases import EVERYTHING_PLAN, EXPECTED, case_path

CHECK = ["check", str(case_path("everything")), str(EVERYTHING_PLAN)]
TOO_SMALL = ["--set", "vnfs.ids.capacity_mbps=50"]


def test_a_legal_plan_exits_with_0_and_its_costs(capsys):
    assert main(CHECK) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "valid plan: 3 of 4 requests accepted"
    assert lines[-1].split() == ["objective", "14.941813"]

    assert main([*CHECK, "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert verdict["valid"] is True
    assert verdict["objective"] == pytest.approx(EXPECTED["everything"]["optimum"])
    assert verdict["costs"]["rejection"] == 8


def test_a_broken_plan_exits_with_1_and_the_constraint(capsys):
    assert main([*CHECK, *TOO_SMALL]) == 1
    assert "request 3 at hour 2.5: instance capacity" in capsys.readouterr().out

    assert main([*CHECK, *TOO_SMALL, "--json"]) == 1
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["valid"], verdict["constraint"], verdict["request"]) == (False, "instance capacity", 3)


def test_a_missing_plan_is_a_mistake_and_no_verdict(tmp_path, capsys):
    assert main([*CHECK[:2], str(tmp_path / "absent.json")]) == 2
    output = capsys.readouterr()
    assert not output.out
    assert "absent.json" in output.err


def test_a_plan_from_run_holds_for_its_own_seed_only(tmp_path, capsys):
    few = ["--set", "workload.count=20"]
    main(["run", "datacenter", "--policy", "first-fit", "--seed", "3", "--json", *few])
    (tmp_path / "plan.json").write_text(capsys.readouterr().out)
    check = ["check", "datacenter", str(tmp_path / "plan.json"), *few]
    assert main([*check, "--seed", "3"]) == 0
    assert main([*check, "--seed", "4"]) == 1
