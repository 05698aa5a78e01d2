import json

import pytest
import yaml

from sfcenv.readers import yaml_files
from sfcenv.readers.yaml_files import locate, parse_yaml

from support.inputs import refusal, saved


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def each_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml_files, "_PARSER", yaml.BaseLoader)


def test_scalars_stay_text_and_only_a_bare_null_is_none():
    text = "[007, NO, 1e3, 1:30, 2024-01-01, ~, null, 'null', '', {null: }]"
    expected = ["007", "NO", "1e3", "1:30", "2024-01-01", None, None, "null", "", {"null": None}]
    assert parse_yaml(text, "f") == expected


def test_own_keys_beat_merged_ones_and_earlier_merges_beat_later():
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: {'<<': 4}"
    data = parse_yaml(text, "f")
    assert (data["c"], data["d"]) == ({"x": "3", "y": "1", "z": "2"}, {"<<": "4"})


def test_json_is_read_with_its_escapes():
    data = {"name": "é\U0001f600/\\ud83d", "list": [{"a": None}]}
    assert parse_yaml(json.dumps(data, separators=(",", ":")), "f") == data


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb:\n  c: 1\n  c: 2", "f, line 4, column 3: duplicate key 'c'; it is on line 3 already"),
        ("a: !!python/object/apply:print [1]", "line 1, column 4: tags are not allowed"),
        ("a: !include other.yaml", "tags are not allowed; remove !include"),
        ("a: &x [*x]", "line 1, column 8: unknown anchor 'x'"),
        ("a: &base 1\nb: *bsae", "did you mean 'base'?"),
        ("a: 1\n---\nb: 2", "line 3, column 1: a second document"),
        ("[a]: 1", "a key must be a name"),
        ("<<: 1", "<< takes a mapping"),
        ("a:\n\tb: 1", "indent with spaces"),
        ('a: "C:\\data"', "write a Windows path with /"),
        ("a: 1\nb: \x07", "line 2, column 4: the character '\\x07' is not allowed"),
        ("a: [1, 2\nb: 3", "line 2, column 2"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    assert message in refusal(parse_yaml, text, "f")


def test_nesting_is_limited_also_through_aliases():
    assert parse_yaml("[" * 64 + "]" * 64, "f")
    assert "deeper than the limit of 64" in refusal(parse_yaml, "[" * 65 + "]" * 65, "f")
    stacked = "a0: &a0 []\n" + "".join(f"a{level}: &a{level} [*a{level - 1}]\n" for level in range(1, 70))
    assert "line 64, column 12: is nested deeper" in refusal(parse_yaml, stacked, "f")


def test_aliases_may_not_multiply_without_end():
    """Level n stands for over 10^n values, so the sixth passes a million."""
    levels = ["a0: &a0 x", *(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 10}]" for n in range(1, 20))]
    assert len(parse_yaml("\n".join(levels[:6]), "f")) == 6
    message = refusal(parse_yaml, "\n".join(levels), "f")
    assert "line 7" in message
    assert "aliases stand for more than the limit of 1,000,000" in message


def test_a_list_past_its_limit_is_refused_before_the_rest_is_read():
    message = refusal(parse_yaml, "chain:\n" + "- nat\n" * 65 + "- [unclosed", "f")
    assert message == "f, line 66, column 3: chain: has more than the limit of 64 entries"


def test_too_many_requests_are_refused_unparsed():
    assert "more requests than the limit" in refusal(
        parse_yaml, "!tag " + "- {chain: [a]}\n" * 2_000_001, "f"
    )


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        (("servers", 1, "cpu"), ", line 4, column 13"),
        (("servers", 1, "absent"), ", line 4, column 5"),
        (("absent",), ""),
    ],
)
def test_locate_finds_a_place_or_the_nearest_around_it(tmp_path, place, expected):
    path = saved(tmp_path / "a.yaml", "cpu: 1\nservers:\n  - {cpu: 2}\n  - {at: b, cpu: 3}\n")
    assert locate(path, place) == f"{path}{expected}"
