import codecs
import gzip
import pickle

import pytest

from sfcenv.limits import MAX_FILE_BYTES
from sfcenv.readers.text import read_text

from support.inputs import notes, refusal, saved

TEXT = "name: Zürich\nprice: 5 €\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    with notes() as said:
        assert read_text(saved(tmp_path / "a", TEXT.replace("\n", ending), encoding)) == TEXT
    assert said == (["a is not UTF-8, so it was read as Windows-1252"] if encoding == "cp1252" else [])


def test_xml_may_declare_its_code_page(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Wrocław</a>'
    assert read_text(saved(tmp_path / "a", text, "iso-8859-2")) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ü\nab".encode() + b"\xe9", "line 2, column 3: has a byte that fits no encoding"),
        (b"\xe9\n" + "ü".encode(), "line 1, column 1: has a byte that fits no encoding"),
        (b"a\n" * 600_000 + b"\x81", "line 600001, column 1: has a byte"),
        (codecs.BOM_UTF16_LE + b"a\0b", "line 1, column 2: has a byte"),
        (pickle.dumps({}), "a pickle"),
        (gzip.compress(b"a"), "unpack it"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
    ids=range(7),
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    assert cause in refusal(read_text, tmp_path / "a")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert refusal(read_text, tmp_path / "a").endswith("is larger than the limit of 64 MB")


@pytest.mark.parametrize("name", ["missing", ".", "a\0b", "x" * 5000], ids=range(4))
def test_an_unreadable_path_is_the_users_mistake(tmp_path, name):
    assert refusal(read_text, tmp_path / name).startswith("cannot read ")
