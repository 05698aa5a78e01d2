"""A table as text for a terminal, as Markdown and as LaTeX. Whatever its names hold stays text."""

import re
import textwrap
from collections.abc import Callable

from rich.cells import cell_len

from sfcenv.benchmark.report.tables import Table

_LATEX = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "#$%&_{}"},
        **{letter: f"{{{letter}}}" for letter in "[]*"},  # after a line break, these would be its options
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)
_LATEX_STYLES = {"best": r"\textbf{%s}", "hindsight": r"\textit{%s}", "": "%s"}


def as_text(table: Table) -> str:
    lines = ["  ".join(cells).rstrip() for cells in _aligned(table, str)]
    caption = textwrap.fill(table.legend, 80, break_on_hyphens=False, break_long_words=False)
    return "\n".join([table.title, "", *lines, "", caption])


def as_markdown(table: Table) -> str:
    heading, *rows = _aligned(table, markdown)
    rule = [":" + "-" * (len(heading[0]) - 1), *("-" * (len(cell) - 1) + ":" for cell in heading[1:])]
    lines = [f"| {' | '.join(cells)} |" for cells in (heading, rule, *rows)]
    return "\n".join([f"### {markdown(table.title)}", "", *lines, "", markdown(table.legend), ""])


def as_latex(table: Table, label: str) -> str:
    def line(cells: tuple[str, ...], style: str = "") -> str:
        name, *rest = map(_latex, cells)
        return "    " + " & ".join([_LATEX_STYLES[style] % name, *rest]) + r" \\"

    caption = f"{table.title}: {table.caption[:1].lower()}{table.caption[1:]}."
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,graphicx}",
            *(f"% {text}" for text in textwrap.wrap(table.remarks, 100)),
            r"\begin{table}",
            r"  \centering",
            rf"  \caption{{{_latex(caption)}}}",
            rf"  \label{{tab:{label}}}",
            r"  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"  \begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}",
            r"    \toprule",
            line(tuple(table.columns)),
            r"    \midrule",
            *map(line, table.rows, table.styles),
            r"    \bottomrule",
            r"  \end{tabular}}",
            r"\end{table}",
            "",
        ]
    )


def _aligned(table: Table, escape: Callable[[str], str]) -> list[tuple[str, ...]]:
    """The heading and the rows, padded: names on the left, figures on the right."""
    padded = []
    for index, (heading, cells) in enumerate(table.columns.items()):
        texts = [escape(cell) for cell in (heading, *cells)]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        padded.append([gap + text if index else text + gap for gap, text in zip(gaps, texts, strict=True)])
    return list(zip(*padded, strict=True))


def markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", text)


def _latex(text: str) -> str:
    """A minus sign gets its proper width, and two hyphens in a name stay two."""
    with_minus = re.sub(r"(?<![^\s}])-(?=\d)", "$-$", text.translate(_LATEX))
    return re.sub("-(?=-)", "-{}", with_minus)
