"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest

import sfcenv
from sfcenv.benchmark import Results
from sfcenv.cli import _COMMANDS, main
from sfcenv.readers.yaml_files import parse_yaml

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in sorted((*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")))}
NOTEBOOK = ROOT / "examples" / "own_twist.ipynb"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if ".learn(" in code else [])
        for page in PAGES
        if (code := "".join(blocks(page, "python"))) and page != "own-twist.md"  # that runs as a notebook
    ],
)
def test_python_examples_run_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    assert set(names) > {"__name__", "__builtins__"}


def test_the_notebook_is_the_tutorial_and_has_no_outputs():
    made = runpy.run_path(str(ROOT / "docs" / "notebook.py"))["notebook"]()
    assert nbformat.read(NOTEBOOK, 4) == made, "run `make docs`"
    assert [cell.source + "\n" for cell in made.cells[1::2]] == blocks("own-twist.md", "python")


@pytest.mark.slow
def test_the_notebook_runs_from_a_network_to_a_report(tmp_path):
    played = nbclient.execute(nbformat.read(NOTEBOOK, 4), cwd=str(tmp_path))
    shown = "".join(str(output.get("data")) for cell in played.cells for output in cell.get("outputs", ()))
    assert [part for part in ("17 nodes", "data:image/png", "<table", "<iframe") if part not in shown] == []
    results = Results(tmp_path / "results" / "twist")
    episodes = results.to_pandas()
    assert episodes.groupby("policy").size().to_dict() == {
        "Bid price": 30,
        "Greedy": 30,
        "ORC": 30,
        "Ours": 90,
    }
    assert (episodes.carbon_kg / episodes.energy_kwh).between(0.15 / 2, 0.45).all()
    assert 0 < results.mean("germany", "Ours", "carbon_kg").margin < float("inf")


@pytest.mark.parametrize("block", blocks("scenarios.md", "yaml"), ids=["extending", "shorthand", "rules"])
def test_scenario_examples_can_be_played(block):
    scenario = parse_yaml(block, "scenarios.md")
    assert sfcenv.check_plan(scenario, sfcenv.play(scenario, "first-fit").plan).metrics["acceptance"] > 0.5


@pytest.mark.parametrize("page", ["policies.md", "own-data.md"])
def test_a_tutorials_files_play_with_its_quick_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PAGES[page].read_text(encoding="utf-8")
    for name, content in re.findall(r"(?s)Save \w+\sas\s`(.*?)`:\n\n```\w+\n(.*?)```", text):
        Path(name).write_text(content, encoding="utf-8")
    commands = re.findall(r"(?m)^sfcenv ((?:run|show) .*)", text)
    assert {main(shlex.split(command)) for command in commands} == {0}


def test_the_generated_pages_are_current():
    stored = {path.name: path.read_text(encoding="utf-8") for path in ROOT.glob("docs/generated/*.md")}
    pages = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    assert [name for name in pages if stored.get(name) != pages[name]] == [], "run `make docs`"


@pytest.mark.parametrize("command", _COMMANDS)
def test_commands_are_shown_with_flags_that_they_have(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    main([command, "--help"])
    known = {"--help", *re.findall(r"--[a-z-]+", capsys.readouterr().out)}
    text = "".join(path.read_text(encoding="utf-8") for path in PAGES.values()).replace("\\\n", " ")
    uses = re.findall(rf"(?m)(?:^|`)sfcenv {command}\b([^`\n]*)", text)
    assert uses
    assert {
        word for use in uses for word in shlex.split(use, comments=True) if word.startswith("--")
    } <= known


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for target, heading in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        titles = (
            re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8")) if heading and path.exists() else []
        )
        anchors = {"", *(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)}
        if not path.exists() or heading not in anchors:
            broken.append(f"{target}#{heading}")
    assert broken == []
