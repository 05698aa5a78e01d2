import pytest

from sfcenv.readers.numbers import NumberStyle

from support.inputs import refusal


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000),
        ("100.", 100),
        ("0,125", 0.125),
        ("1,5E-2", 0.015),
        ("1234,567", 1234.567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("1'234", 1234),
        ("\u22122.5", -2.5),
    ],
)
def test_a_number_with_one_reading_needs_no_style(mark, text, value):
    assert NumberStyle(mark).read(text) == value


@pytest.mark.parametrize(
    ("usual", "others", "text", "value"),
    [
        (".", "7", "1.250", 1.25),
        (",", "7", "1,250", 1.25),
        (",", "0.5", "1.250", 1.25),
        (".", "0,5", "1,250", 1.25),
        (".", "2.75", "1,250", 1250),
        (",", "2,75", "1.250", 1250),
    ],
)
def test_the_other_numbers_settle_one_with_two_readings(usual, others, text, value):
    assert NumberStyle(usual).learnt_from([others, text]).read(text) == value


@pytest.mark.parametrize("others", [["7"], ["2.500"], ["0.5", "0,5"]])
def test_without_proof_the_unusual_mark_is_refused(others):
    style = NumberStyle(",").learnt_from(others)
    assert refusal(style.read, "1.250") == "1.250 is ambiguous; write 1250 or 1,250"


@pytest.mark.parametrize("text", ["nan", "inf", "1_000", "1,2,3", "12 34", "0x10", "5%", "1e", "-"])
def test_other_text_is_no_number_on_either_path(text):
    assert "must be a number" in refusal(NumberStyle().read, text)
    assert NumberStyle().read_plain(["1", text]) is None
