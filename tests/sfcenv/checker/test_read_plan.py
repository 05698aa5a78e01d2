import pytest

from sfcenv import InputError
from sfcenv.checker import read_plan

from support.cases import EVERYTHING_PLAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_survives_being_saved_by_any_shell(tmp_path, encoding):
    plan = read_plan(EVERYTHING_PLAN)
    (tmp_path / "plan.json").write_text(plan.to_json(), encoding=encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.json") == plan
    assert plan.placements[1].routes == (("u", "a"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{\n"placements": [null,', "line 2, column 21: is not valid JSON: the file ends too early"),
        ('{"placements" []}', "line 1, column 15: is not valid JSON: Expecting ':' delimiter"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "must be a mapping"),
        ("{}", "placements: is required"),
        ('{"placement": []}', "did you mean 'placements'"),
        ('{"placements": [], "placements": [null]}', "duplicate key 'placements'"),
        ('{"placements": [], "version": 2}', "reads version 1, not 2"),
        ('{"chains": [], "version": 2}', "reads version 1, not 2"),
        ('{"placements": [], "objective": NaN}', "objective: must be"),
        ('{"placements": [], "bound": ' + "9" * 5000 + "}", "5,000 digits is too long"),
        ('{"placements": [{"servers": [-1], "instances": [0]}]}', "placements[0].servers[0]: must not be"),
        ('{"placements": [{"servers": [0.5], "instances": [0]}]}', "must be a whole number"),
    ],
    ids=lambda value: value[:30],
)
def test_a_damaged_plan_is_explained(tmp_path, text, message):
    path = tmp_path / "plan.json"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        read_plan(path)
    assert str(caught.value).startswith(str(path))
    assert message in str(caught.value)
