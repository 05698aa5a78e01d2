"""Writes the pages in docs/generated from the code. `make docs` runs it."""

import ast
import inspect
import json
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin
from unittest.mock import patch

from pydantic import BaseModel

import sfcenv
from sfcenv import limits, metrics
from sfcenv.cli import _COMMANDS, main
from sfcenv.readers.attributes import QUANTITIES, TEXTS
from sfcenv.readers.yaml_files import read_yaml
from sfcenv.scenario import shipped_scenarios
from sfcenv.scenario.document import ScenarioDocument

FOLDER = Path(__file__).with_name("generated")

_NOT_BUILT_BY_USERS = (
    "Decision",
    ".Episode",
    ".Infrastructure",
    ".PlanReport",
    ".Scenario",
    ".Trial",
    ".UsageOverTime",
)
_ENVIRONMENTS = ("sfcenv.envs.", "sfcenv.seeds")
_POLICIES = ("sfcenv.policies.", "sfcenv.envs.decision", "sfcenv.envs.batch_decision", "sfcenv.envs.trial")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def code(names: Iterable[Any]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def docstrings_of_assignments(source: Any) -> dict[str, str]:
    """Those that stand under the assignments of a class or a module, which Python itself discards."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(source)))
    body = tree.body[0].body if inspect.isclass(source) else tree.body
    return {
        ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0]): " ".join(
            after.value.value.split()
        )
        for node, after in pairwise(body)
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def api(title: str, names: Iterable[str]) -> Iterator[str]:
    yield f"# {title}"
    yield "The site that `make docs` builds shows these names' docstrings, and so does Python's `help()`."
    for name in names:
        is_handed_out = name.endswith(_NOT_BUILT_BY_USERS)
        yield f"::: {name}" + "\n    options: {merge_init_into_class: false}" * is_handed_out


def exported(*modules: str) -> list[str]:
    return [f"{module}.{name}" for module in modules for name in import_module(module).__all__]


def api_pages() -> dict[str, Iterator[str]]:
    stub = ast.parse(Path(sfcenv.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    homes = {f"sfcenv.{alias.name}": f"sfcenv.{node.module}." for node in imports for alias in node.names}
    policies = [name for name, home in homes.items() if home.startswith(_POLICIES)]
    envs = [name for name, home in homes.items() if home.startswith(_ENVIRONMENTS) and name not in policies]
    envs.sort(key=lambda name: not name.endswith("Env"))
    return {
        "api-environments": api("Environments", [*envs, *exported("sfcenv.envs.sb3")]),
        "api-policies": api("Policies", sorted(policies, key=lambda name: "Batch" in name)),
        "api-scenarios": api("Scenarios and plans", [name for name in homes if name not in policies + envs]),
        "api-agents": api("Agents", exported("sfcenv.agents", "sfcenv.agents.sb3")),
        "api-benchmark": api("Benchmarks", exported("sfcenv.benchmark", "sfcenv.benchmark.report")),
        "api-normalisers": api("Normalisers", exported("sfcenv.normalisers", "sfcenv.normalisers.sb3")),
    }


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "Results go to stdout, and progress and notes to stderr."
    exits = {
        "0": "Success.",
        "1": "`check` found a broken constraint, or a policy crashed in `benchmark` or `reproduce`.",
        "2": "A mistake in the command or a file, a full disk, or a lost scheduler.",
        "130": "Ctrl-C.",
    }
    yield table(["exit code", "meaning"], exits.items())
    for command in _COMMANDS:
        with redirect_stdout(StringIO()) as shown, patch.dict("os.environ", COLUMNS="2000", NO_COLOR="1"):
            main([command, "--help"])
        usage, rest = shown.getvalue().split("\n", 1)
        description, *boxes = re.split(r"(?m)^╭.*", rest)
        yield f"## sfcenv {command}"
        yield f"```text\n{usage.removeprefix('Usage: ').strip()}\n```"
        yield re.sub(r" +$", "", description.strip(), flags=re.MULTILINE)
        if rows := [option(line) for line in re.findall(r"(?m)^│(.*)│", "".join(boxes))]:
            yield table(["argument", "meaning"], rows)


def option(line: str) -> tuple[str, str]:
    *names, meaning = re.split(r"\s{2,}", line.strip(" *"))
    return code([" ".join(names)]), re.sub(r"\[(.*?)\]", r"(\1)", meaning)


def parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    found = (part for part in parts_of(annotation) if inspect.isclass(part) and issubclass(part, BaseModel))
    return [model for model in dict.fromkeys(found) if kind_of(model) != "graph"]  # no file can hold a graph


def kind_of(model: type[BaseModel]) -> str | None:
    return get_args(model.model_fields["kind"].annotation)[0] if "kind" in model.model_fields else None


def title_of(model: type[BaseModel]) -> str:
    words = re.sub(r"\B(?=[A-Z])", " ", model.__name__).lower().replace("vnf", "VNF").removesuffix(" section")
    return f"kind: {kind_of(model)}" if kind_of(model) else words


def link_to(model: type[BaseModel]) -> str:
    return f"[{title_of(model)}](#{title_of(model).lower().replace(':', '').replace(' ', '-')})"


def field_rows(model: type[BaseModel]) -> Iterator[list[str]]:
    meanings = {}
    for base in reversed(model.__mro__):
        if base.__module__.startswith("sfcenv"):
            meanings |= docstrings_of_assignments(base)
    for name, field in model.model_fields.items():
        if name == "kind":
            continue
        parts = list(parts_of(field.annotation))
        choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
        is_choice = choices and tuple not in map(get_origin, parts)  # and not a word in place of a list
        meaning = meanings.get(name, "") + (f" It is one of {code(choices)}." if is_choice else "")
        if sections := sections_in(field.annotation):
            meaning += f" See {', '.join(map(link_to, sections))}."
        has_default = isinstance(field.default, bool | int | float | str) and field.default != ""
        default = code([json.dumps(field.default).strip('"')]) if has_default else ""
        yield [code([name]), "required" if field.is_required() else default, meaning.strip()]


def section(model: type[BaseModel], seen: set[type[BaseModel]]) -> Iterator[str]:
    seen.add(model)
    yield f"## {title_of(model)}"
    yield inspect.cleandoc(model.__doc__ or "")
    if rows := list(field_rows(model)):
        yield table(["field", "default", "meaning"], rows)
    for field in model.model_fields.values():
        for inner in sections_in(field.annotation):
            if inner not in seen:
                yield from section(inner, seen)


def scenario_fields() -> Iterator[str]:
    yield "# Scenario fields"
    yield "Units are in the names, and prices are per hour. An omitted limit is unlimited."
    yield from section(ScenarioDocument, set())


def shipped() -> Iterator[str]:
    yield "# Shipped scenarios and policies"
    yield "`sfcenv list` prints these too."
    yield "## Scenarios"
    scenarios = shipped_scenarios().items()
    yield table(
        ["name", "what it is"], ([code([n]), read_yaml(path)["description"]] for n, path in scenarios)
    )
    yield "## Policies"
    policies = [(name, each) for name, each in sfcenv.registered_policies().items() if each.is_shipped]
    yield table(["name", "kind", "rule"], ([code([n]), each.kind, each.description] for n, each in policies))


def metric_names() -> Iterator[str]:
    yield "# Metrics"
    yield 'An episode\'s last `info["metrics"]` holds all of these, whether or not they are priced.'
    texts = docstrings_of_assignments(metrics)
    for name, prefix, title in (
        ("PLAN_METRICS", "", "Figures"),
        ("REJECTION_CAUSES", "rejected_", "Rejections"),
    ):
        yield f"## {title}"
        yield texts[name]
        rows = getattr(metrics, name).items()
        yield table(["metric", "meaning"], ([code([prefix + key]), meaning] for key, meaning in rows))


def file_rules() -> Iterator[str]:
    yield "# Attributes and limits of files"
    yield "## Attributes of a network"
    yield (
        "`Delay (ms)` is `delay` with the unit `ms`. Units have "
        "[other spellings](../input-files.md#headings-and-units) too, and the other names may end in one."
    )
    rows = [
        [
            code([field]),
            code(filter(None, (*each.stems, each.abbreviation))),
            code(filter(None, each.units or ())),
            code(each.others),
        ]
        for field, each in QUANTITIES.items()
    ]
    rows += [[code([field]), "", "", code(names)] for field, names in TEXTS.items()]
    yield table(["field", "names that may end in a unit", "units", "other names"], rows)
    yield "## Limits"
    yield "Reading stops at the first thing past a limit."
    values = ((text, getattr(limits, name)) for name, text in docstrings_of_assignments(limits).items())
    yield table(["what", "at most"], ([text, f"{value:,.12g}"] for text, value in values))


def plain_versions() -> Iterator[str]:
    yield "# Plain versions of cpf, ocm and ccvp"
    yield (
        "These follow their papers line by line, for reading and testing. "
        "[Heuristic baselines](../baselines.md#plain-versions) says how to run them, and where they agree "
        "with the shipped policies. A comment that says *our choice* fills a gap in the paper."
    )
    for name in ("cpf", "ocm", "ccvp", "vnfp", "ccvp_modules", "whole_chains"):
        yield f"## {name}.py"
        yield f"```py\n{(FOLDER.with_name('plain') / f'{name}.py').read_text(encoding='utf-8')}```"


def pages() -> dict[str, str]:
    parts = {
        "commands": commands(),
        "scenario-fields": scenario_fields(),
        "shipped": shipped(),
        "plain-versions": plain_versions(),
        "metrics": metric_names(),
        "file-rules": file_rules(),
        **api_pages(),
    }
    notice = "<!-- docs/generate.py writes this page from the code. -->"
    return {
        f"{name}.md": "\n\n".join([*filter(None, blocks), notice]) + "\n" for name, blocks in parts.items()
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
