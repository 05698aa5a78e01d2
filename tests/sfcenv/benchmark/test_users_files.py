"""sfcenv deletes and overwrites only what it wrote, and only once the replacement is there."""

import errno
import shutil

import pytest

from sfcenv import InputError, SfcenvError
from sfcenv.benchmark import Results, contests, run_benchmark
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.written_files import LEDGER, WrittenFiles

from support.benchmarks import SAMPLE, SAMPLE_2, TINY, episodes, skip_drawing

BESIDE_EPISODES = {"manifest.json", "episodes.csv", LEDGER}
MINE = (
    *("figures/mine.pdf", "figures/mine_costs.png", "figures/tiny_mine.png", "figures/drafts/tiny_costs.png"),
    *("tables/paper_ranking.tex", "placements/99.json", "claims.md", "notes.txt", ".lock"),
)


def run(out, policy="orc", *, force=False):
    planned = contests([TINY], [policy], range(2))
    return run_benchmark(planned, out, jobs=0, force=force, quiet=True)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_replaced(folder, *kept):
    assert [row["policy"] for row in episodes(folder)] == ["cen"] * 2
    (placements,) = set(contents(folder)) - BESIDE_EPISODES - set(kept)
    assert placements.startswith("placements/")


@pytest.fixture(autouse=True)
def _without_drawing(monkeypatch):
    skip_drawing(monkeypatch)


@pytest.fixture
def out(tmp_path):
    Report(run(tmp_path / "out")).write()
    return tmp_path / "out"


@pytest.fixture(params=[None, SAMPLE, SAMPLE_2], ids=["today", "version 1", "version 2"])
def of_any_release(request, tmp_path):
    if request.param is None:
        return request.getfixturevalue("out")
    folder = shutil.copytree(request.param, tmp_path / "out")
    Report(Results(folder)).write()
    (folder / LEDGER).unlink()  # as the releases that kept none left it
    return folder


def test_force_deletes_all_of_sfcenvs_files_and_none_of_the_users(of_any_release):
    for name in MINE:
        (of_any_release / name).parent.mkdir(exist_ok=True)
        (of_any_release / name).write_text("mine")
    run(of_any_release, "cen", force=True)
    assert_replaced(of_any_release, *MINE)
    Report(Results(of_any_release)).write()
    assert {(of_any_release / name).read_text() for name in MINE} == {"mine"}


def test_a_report_replaces_an_earlier_one(of_any_release):
    before, table = (of_any_release / "report.html").read_bytes(), of_any_release / "episodes.csv"
    table.write_bytes(table.read_bytes()[:-1])  # which loses the last episode
    assert Report(Results(of_any_release)).write().read_bytes() != before


@pytest.mark.parametrize("name", ["tables/tiny_costs.tex", "figures/tiny_costs.pdf", "report.html"])
def test_an_edited_file_is_the_users(out, name):
    (out / name).write_text("edited")
    run(out, "cen", force=True)
    assert_replaced(out, name)
    before = contents(out)
    with pytest.raises(InputError, match=f"move away {name}, and"):
        Report(Results(out)).write()
    assert contents(out) == before
    assert before[name] == b"edited"


def test_a_linked_folder_keeps_its_link_and_the_users_files(out, tmp_path):
    paper = (out / "figures").rename(tmp_path / "paper")
    (out / "figures").symlink_to(paper)
    (paper / "mine.pdf").write_text("mine")
    results = run(out, "cen", force=True)
    assert contents(paper) == {"mine.pdf": b"mine"}
    Report(results).write()
    assert (paper / "tiny_costs.png").exists()


def test_a_link_to_one_of_sfcenvs_files_stays_and_is_written_through(out, tmp_path):
    page = (out / "report.html").rename(tmp_path / "index.html")
    (out / "report.html").symlink_to(page)
    Report(run(out, "cen", force=True)).write()
    assert ">cen<" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("manifest.json", lambda text: text[:100]),
        ("manifest.json", lambda text: ""),
        ("manifest.json", lambda text: text.replace('"online"', '"on"')),
        ("episodes.csv", lambda text: text + "tiny,orc\n"),
    ],
)
def test_force_replaces_a_damaged_run(out, name, damage):
    (out / name).write_text(damage((out / name).read_text()))
    run(out, "cen", force=True)
    assert_replaced(out)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("manifest.json", '{"name": "my app"}', "manifest.json: was not written by sfcenv"),
        ("manifest.json", '{"format": "sfcenv-benchmark", "version": 4}', "reads versions 1 to 3, not 4"),
        ("episodes.csv", "season,episode\n", "episodes.csv: was not written by sfcenv"),
        ("failures.json", '{"mine": 1}', "failures.json: is damaged, or is not sfcenv's"),
        (LEDGER, "sfcenv-written version 2", "is damaged, or of a later version"),
    ],
)
def test_force_changes_nothing_if_a_file_in_its_way_is_not_its_own(out, name, text, cause):
    (out / name).write_text(text)
    before = contents(out)
    with pytest.raises(InputError, match=cause):
        run(out, "cen", force=True)
    assert contents(out) == before


def test_force_changes_nothing_if_it_is_stopped_before_an_episode_ends(out, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    before = contents(out)
    monkeypatch.setattr("sfcenv.benchmark.local.attempt", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(out, "cen", force=True)
    assert contents(out) == before


def test_force_changes_nothing_on_a_full_disk_and_names_the_file(out, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(out)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(SfcenvError, match=r"No space left on device: '.*out/manifest\.json'"):
        run(out, "cen", force=True)
    assert contents(out) == before


def test_the_files_of_a_report_that_was_cut_short_are_still_sfcenvs(tmp_path):
    with pytest.raises(ZeroDivisionError):
        WrittenFiles(tmp_path).write({"tables/a.md": lambda: "first", "report.html": lambda: 1 / 0})
    WrittenFiles(tmp_path).write({"tables/a.md": lambda: "second"})
    assert (tmp_path / "tables/a.md").read_text() == "second"
